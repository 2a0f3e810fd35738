extends: waveshare-analog-input-8
description: 8 inputs, for up to 10 V or 20 mA
model: Modbus RTU Analog Input 8CH (B)
sources: https://www.waveshare.com/wiki/Modbus_RTU_Analog_Input_8CH_(B)
device:
  children:
    entity:
      properties:
        range: { options: [0-10V, 2-10V, 0-20mA, 4-20mA, raw] }
