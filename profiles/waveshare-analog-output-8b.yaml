extends: waveshare-analog-output-8
description: 8 voltage outputs, 0 to 10 V
model: Modbus RTU Analog Output 8CH (B)
sources: https://www.waveshare.com/wiki/Modbus_RTU_Analog_Output_8CH_(B)
device:
  children:
    entity:
      value: { unit: V, max: 10 }
