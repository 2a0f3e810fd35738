# The rig that the release ran to write the files beside this one. It has one output of each kind that can be stored.
version: 1
home_assistant: true
web: { metric_values: true }

links:
  bus: { tcp: "127.0.0.1:${BUS_PORT:-1}", protocol: modbus-tcp }
  console: { tcp: "127.0.0.1:${CONSOLE_PORT:-1}", protocol: text }
  frames: { tcp: "127.0.0.1:${FRAMES_PORT:-1}", protocol: binary }
  own: { protocol: ./memory-driver.js }

rig:
  properties:
    mode: { type: enum, options: [idle, run, service], default: idle }
    note: { type: text }
  children:
    device:
      - link: bus
        unit_id: 3
        name: rack
        label: Rack 1
        properties:
          temperature: { type: number, unit: °C, modbus: { input: 0, format: int16, scale: 0.1 } }
          setpoint: { type: number, restore: true, modbus: { holding: 2, format: float32 } }
          total: { type: number, restore: true, modbus: { holding: 4, format: uint64 } }
          fan:
            {
              type: enum,
              options: [slow, fast],
              restore: true,
              modbus: { holding: 8, mask: 0x00F0, map: { slow: 1, fast: 9 } },
            }
          limit: { type: number, restore: true, modbus: { input: 1, write: { holding: 9 } } }
          dimmer: { type: number, min: 0, max: 100, modbus: { holding: 10 }, home_assistant: { platform: light } }
        actions:
          all_off: { modbus: { holding: 20, value: 1 }, affects: entity, safe: true }
        children:
          entity:
            count: 4
            name: relay{entity}
            value: { type: boolean, restore: true, modbus: { coil: entity } }
      - link: console
        properties:
          door: { type: boolean, text: { read: DOOR? } }
          volts: { type: number, restore: true, text: { read: V?, write: "@V {value:05.2f}", ack: OK } }
      - link: frames
        children:
          entity:
            value:
              type: number
              restore: true
              binary: { read: "A1 {entity}", reply: "A2 {value:u16} {sum}", write: "A0 {entity} {value:u16} {sum}" }
      - link: own
        value: { type: number, restore: true, driver: { pin: 7 } }

interlocks:
  motor: { one_of: entity/2-3 }
scenes:
  calm: { entity/0-3: OFF }
