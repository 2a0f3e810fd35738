description: Temperature and humidity sensor
model: XY-MD02
sources:
  - https://domoticx.com/modbus-temp-hum-sensor-xy-md02
  - https://github.com/groupsky/ya-modbus
checked: Against published frames, not on hardware.
notes:
  - Some units need even parity.
  - The look-alike marked only MD02 has other registers.
link: { protocol: modbus-rtu, baud: 9600 }
device:
  poll: 5s
  properties:
    temperature:
      { type: number, unit: °C, modbus: { input: 1, format: int16, scale: 0.1 }, simulate: { drift: [19, 24] } }
    humidity: { type: number, unit: "%", modbus: { input: 2, scale: 0.1 }, simulate: { drift: [40, 55] } }
