/** Four devices with both kinds of interlock, and scenes that use them. */
export const SOURCE = `
links:
  bus: { serial: /dev/a, protocol: modbus-rtu, timeout: 100ms, poll: 300ms }
rig:
  link: bus
  properties:
    mode: { type: enum, options: [idle, run], default: run }
  children:
    device:
      count: 4
      unit_id: device + 1
      properties:
        temperature: { type: number, modbus: { input: 0 } }
        power: { type: number, max: 100, safe: 0, modbus: { holding: 0 } }
        trim: { type: number, modbus: { holding: 1 } }
      actions:
        pulse: { modbus: { holding: 10, value: 1 }, affects: entity }
        all_off: { modbus: { holding: 11, value: 1 }, affects: entity, safe: true }
      children:
        entity: { count: 2, value: { type: boolean, modbus: { coil: entity } } }
interlocks:
  motor: { one_of: entity/0-2, dead_time: 500ms }
  heat: { only: [entity/4, device/2/power], while: [entity/6 = ON, device/3/temperature < 80, mode = run] }
scenes:
  warm: { entity/4: ON, entity/6: ON, device/2/power: 40 }
  cold: { entity/6: OFF, entity/4: OFF, device/2/power: 0 }
  left: { entity/0: ON, entity/2: OFF }
  right: { entity/2: ON, entity/0: OFF }
`;
export const [HEATER, PUMP] = ['entity/4', 'entity/6'];
