# yaml-language-server: $schema=../rig.schema.json
# Two supplies, a mains meter and a room sensor. Try rig/name/dut/set with {"current": 0.5, "voltage": 3.3, "output": true}.
home_assistant: true

links:
  korad: { serial: /dev/ttyACM0 }
  rigol: { tcp: "${RIGOL:-dp832.local:5555}" }
  rs485: { serial: /dev/ttyUSB0 }

rig:
  label: Lab bench
  children:
    device:
      - link: korad
        profile: korad-ka3005p
        label: Small supply
        overrides:
          # The board on this output dies above 5 V, so anything more is refused.
          entity/0: { name: dut, properties: { voltage: { max: 5 } } }
      - { link: rigol, profile: rigol-dp832, label: Big supply }
      - { link: rs485, unit_id: 1, profile: pzem-004t, name: mains, label: Mains }
      - { link: rs485, unit_id: 2, profile: xy-md02, name: room, label: Room }
