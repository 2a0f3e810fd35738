# yaml-language-server: $schema=../rig.schema.json
# A wall of unlike relay boards. One index runs across them all: rig/entity/0 to rig/entity/35.
home_assistant: true

links:
  # The profiles supply each link's protocol and baud rate.
  rs485: { serial: /dev/ttyUSB0 }
  lcus: { serial: /dev/ttyUSB1 }
  numato: { serial: /dev/ttyACM0 }

rig:
  label: Relay wall
  children:
    device:
      - link: rs485
        unit_id: 1
        profile: waveshare-relay-8
        label: Garden
        overrides:
          entity/0: { name: pump, label: Well pump }
          entity/1-4: { label: "Sprinkler {entity}" }
          # Wired to something else, so the bridge must leave it alone. The numbering stays as it is.
          entity/7: { hidden: true }
      - { link: rs485, unit_id: 2, profile: waveshare-relay-16, label: Lights }
      - { link: lcus, profile: lcus-relay-4, label: Desk }
      - { link: numato, profile: numato-relay-8, label: Test rack }
