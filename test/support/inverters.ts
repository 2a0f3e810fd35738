/** Two devices with a time, a timestamp, flags and formulas, and some values that the bridge holds. */
export const INVERTERS = `
home_assistant: true
web: { metric_values: true }
links:
  bus: { tcp: "127.0.0.1:1", protocol: modbus-tcp, poll: 50ms }
scenes:
  weekdays: { device/all/days: [mon, tue], device/0/start: "6:00" }
rig:
  properties:
    alarm: { type: time }
    wake: { type: time, formula: alarm - 30 }
  children:
    device:
      count: 2
      link: bus
      unit_id: device + 1
      properties:
        start: { type: time, modbus: { holding: 0 } }
        clock: { type: timestamp, modbus: { holding: 1, format: uint32 } }
        days: { type: flags, options: [mon, tue, wed], modbus: { holding: 3 } }
        level: { type: number, affects: hidden_factor, modbus: { holding: 4 }, simulate: { start: 0 } }
        hidden_factor: { type: number, internal: true, simulate: { start: 2 }, modbus: { holding: 5 } }
        double: { type: number, formula: level * hidden_factor }
        ratio: { type: number, formula: 100 / level }
`;
