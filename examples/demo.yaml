# yaml-language-server: $schema=../rig.schema.json
# The demo: 2 devices x 2 subs x 4 entities on one RS-485 line. `rigbridge run` with no file simulates it.
home_assistant: true

links:
  bus:
    serial: ${RIG_PORT:-/dev/ttyUSB0}
    baud: 9600
    protocol: modbus-rtu

rig:
  label: Demo rig
  properties:
    # No binding, so the bridge holds this one itself.
    mode: { type: enum, options: [idle, run, service], default: idle }
  children:
    device:
      count: 2
      name: rack{device}
      label: Rack {device}
      link: bus
      unit_id: device + 1
      properties:
        temperature:
          type: number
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
