extends: waveshare-relay-8
description: Modbus RTU board with 16 relays
model: Modbus RTU Relay 16CH
sources:
  - https://www.waveshare.com/wiki/Modbus_RTU_Relay_16CH
  - https://github.com/nobrega8/mbmap-library
notes:
  - The relay marked 1 is entity 0.
  - "The order of the two status bytes is unconfirmed. If switching entity 0 shows up on entity 8, set modbus: { reversed_coils: 16 }."
device:
  children:
    entity: { count: 16 }
