description: Three-phase energy meter; each phase is an entity
manufacturer: Eastron
model: SDM630
sources:
  - https://github.com/nmakel/sdm_modbus
  - https://github.com/reaper7/SDM_Energy_Meter
  - https://github.com/arendst/Tasmota
checked: Against published frames, not on hardware.
notes: Some meters are set to even parity.
link: { protocol: modbus-rtu, baud: 9600 }
device:
  poll: 5s
  modbus: { max_gap: 0, max_registers: 60 }
  properties:
    current: { type: number, unit: A, modbus: { input: 0x30, format: float32 } }
    power: { type: number, unit: W, modbus: { input: 0x34, format: float32 } }
    apparent_power: { type: number, unit: VA, modbus: { input: 0x38, format: float32 } }
    reactive_power: { type: number, unit: var, modbus: { input: 0x3C, format: float32 } }
    power_factor: { type: number, modbus: { input: 0x3E, format: float32 } }
    frequency: { type: number, unit: Hz, modbus: { input: 0x46, format: float32 } }
    energy_imported: { type: number, unit: kWh, modbus: { input: 0x48, format: float32 } }
    energy_exported: { type: number, unit: kWh, modbus: { input: 0x4A, format: float32 } }
    energy: { type: number, unit: kWh, modbus: { input: 0x156, format: float32 } }
  children:
    entity:
      count: 3
      label: L{entity + 1}
      properties:
        voltage: { type: number, unit: V, modbus: { input: 0x00 + entity * 2, format: float32 } }
        current: { type: number, unit: A, modbus: { input: 0x06 + entity * 2, format: float32 } }
        power: { type: number, unit: W, modbus: { input: 0x0C + entity * 2, format: float32 } }
        apparent_power: { type: number, unit: VA, modbus: { input: 0x12 + entity * 2, format: float32 } }
        reactive_power: { type: number, unit: var, modbus: { input: 0x18 + entity * 2, format: float32 } }
        power_factor: { type: number, modbus: { input: 0x1E + entity * 2, format: float32 } }
