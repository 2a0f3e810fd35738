description: Single-phase energy meter
manufacturer: Eastron
model: SDM120
sources:
  - https://github.com/nmakel/sdm_modbus
  - https://github.com/reaper7/SDM_Energy_Meter
  - https://github.com/arendst/Tasmota
checked: Against published frames, not on hardware.
notes: Some meters are set to even parity.
link: { protocol: modbus-rtu, baud: 2400 }
device:
  poll: 5s
  # Whether the meter accepts a read across unused registers is unconfirmed.
  modbus: { max_gap: 0 }
  properties:
    voltage: { type: number, unit: V, modbus: { input: 0x00, format: float32 } }
    current: { type: number, unit: A, modbus: { input: 0x06, format: float32 } }
    power: { type: number, unit: W, modbus: { input: 0x0C, format: float32 } }
    apparent_power: { type: number, unit: VA, modbus: { input: 0x12, format: float32 } }
    reactive_power: { type: number, unit: var, modbus: { input: 0x18, format: float32 } }
    power_factor: { type: number, modbus: { input: 0x1E, format: float32 } }
    frequency: { type: number, unit: Hz, modbus: { input: 0x46, format: float32 } }
    energy_imported: { type: number, unit: kWh, modbus: { input: 0x48, format: float32 } }
    energy_exported: { type: number, unit: kWh, modbus: { input: 0x4A, format: float32 } }
    energy: { type: number, unit: kWh, modbus: { input: 0x156, format: float32 } }
