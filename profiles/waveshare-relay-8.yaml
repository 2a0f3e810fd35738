description: Modbus RTU board with 8 relays
manufacturer: Waveshare
model: Modbus RTU Relay
sources:
  - https://www.waveshare.com/wiki/Modbus_RTU_Relay
  - https://github.com/nobrega8/mbmap-library
  - https://github.com/nigelb/pymodbus-waveshare-relay
checked: Against published frames, not on hardware.
notes:
  - The relay marked 1 is entity 0.
  - Boards from before September 2021 speak another protocol.
link: { protocol: modbus-rtu, baud: 9600 }
device:
  any_order: true
  properties:
    firmware:
      type: number
      access: read
      poll: off
      modbus: { holding: 0x8000, scale: 0.01 }
      home_assistant: { entity_category: diagnostic, state_class: none }
  actions:
    all_off: { modbus: { coil: 0xFF, value: 0 }, affects: entity, safe: true }
  children:
    entity:
      count: 8
      home_assistant: { default_name: "Relay {entity + 1}" }
      value: { type: boolean, modbus: { coil: entity } }
      actions:
        # The board times these itself, so they end even if the bridge is gone.
        pulse_on:
          args: &time { seconds: { type: number, unit: s, min: 0.1, max: 3000, step: 0.1, default: 0.5 } }
          modbus: { pdu: "05 {0x200 + entity:u16} {seconds * 10:u16}" }
          affects: value
          home_assistant: &spare { enabled_by_default: false }
        pulse_off:
          args: *time
          modbus: { pdu: "05 {0x400 + entity:u16} {seconds * 10:u16}" }
          affects: value
          home_assistant: *spare
