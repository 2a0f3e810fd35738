# yaml-language-server: $schema=../rig.schema.json
# The demo: two racks on one RS-485 line, each with 2 cards of 4 channels. The maker and the models are made up.
# `rigbridge run` with no file simulates it, and each `simulate` block says how the simulated hardware behaves.
#
#   rigbridge set name/rack0/voltage 5     the measured voltage and current follow
#   rigbridge set name/rack0/voltage 99    refused, because it is out of range
#   rigbridge set name/rack1/heater ON     switched off again when the water probe next fails
home_assistant: true

links:
  bus:
    serial: ${RIG_PORT:-/dev/ttyUSB0}
    baud: 9600
    protocol: modbus-rtu

# The heater may be on only while the water is known to be below 60 °C.
interlocks:
  overheating: { only: name/rack1/heater, while: name/rack1/water < 60 }

scenes:
  five_volts: { name/rack0/voltage: 5, name/rack0/output: ON }

rig:
  label: Demo rig
  properties:
    # This value has no binding, so the bridge holds it itself.
    mode: { type: enum, label: Mode, options: [idle, run, service], default: idle }
  children:
    device:
      count: 2
      name: rack{device}
      label: Rack {device}
      manufacturer: Example Instruments
      link: bus
      unit_id: device + 1
      properties:
        temperature:
          type: number
          label: Rack temperature
          unit: °C
          modbus: { input: 0, format: int16, scale: 0.1 }
          simulate: { drift: [19, 26] }
      children:
        sub:
          count: 2
          label: Card {device * 2 + sub}
          properties:
            enable: { type: boolean, modbus: { coil: sub } }
          actions:
            # One write clears all four channels of the card, so they are read again.
            reset: { modbus: { holding: 100 + sub, value: 1 }, affects: entity }
          children:
            entity:
              count: 4
              label: Channel {device * 8 + sub * 4 + entity}
              value: { type: number, min: 0, max: 1000, modbus: { holding: sub * 4 + entity } }

  # This is what only one of the racks has.
  overrides:
    # A power supply, which is found switched on, with a load of 22 to 26 ohms.
    device/0:
      model: PS-30 power supply
      properties:
        measured_voltage:
          type: number
          label: Measured voltage
          unit: V
          modbus: { input: 1, scale: 0.01 }
          simulate: { formula: "output ? voltage * drift : 0", drift: [0.996, 1.002], period: 7s }
        measured_current:
          type: number
          label: Measured current
          unit: A
          modbus: { input: 2, scale: 0.001 }
          simulate: { formula: measured_voltage / drift, drift: [22, 26], period: 25s }
        voltage:
          type: number
          label: Set voltage
          unit: V
          min: 0
          max: 30
          modbus: { holding: 8, scale: 0.01 }
          simulate: { start: 12 }
        output: { type: boolean, label: Supply output, modbus: { coil: 2 }, simulate: { start: ON } }

    # A mains meter, and a water heater that is found switched on.
    device/1:
      model: EM-1 meter and heater control
      properties:
        power:
          type: number
          label: Mains power
          unit: W
          modbus: { input: 1 }
          simulate: { formula: "drift + (heater ? 800 : 0)", drift: [310, 420], period: 40s, noise: 12 }
        mains_voltage:
          type: number
          label: Mains voltage
          unit: V
          modbus: { input: 2, scale: 0.1 }
          simulate: { drift: [228, 232], period: 55s, noise: 0.4 }
        water:
          type: number
          label: Water temperature
          unit: °C
          valid: [-55, 125]
          modbus: { input: 3, format: int16, scale: 0.1 }
          # The probe has a loose wire. After 5 s, and then every two minutes, it reads -127 for 3 s.
          simulate: { formula: "seconds % 120 >= 5 and seconds % 120 < 8 ? -127 : drift", drift: [41, 47], period: 90s }
        heater: { type: boolean, label: Heater, modbus: { coil: 2 }, simulate: { start: ON } }
