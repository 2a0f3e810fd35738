description: 8 current outputs, 0 to 20 mA
manufacturer: Waveshare
model: Modbus RTU Analog Output 8CH
sources: https://www.waveshare.com/wiki/Modbus_RTU_Analog_Output_8CH
checked: Against published frames, not on hardware.
notes: The state is the setpoint, not a measurement.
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
  children:
    entity:
      count: 8
      home_assistant: { default_name: "Output {entity + 1}" }
      value: { type: number, unit: mA, min: 0, max: 20, modbus: { holding: entity, scale: 0.001 } }
