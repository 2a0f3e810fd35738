extends: waveshare-relay-8
description: Modbus RTU board with 32 relays
model: Modbus RTU Relay 32CH
sources:
  - https://www.waveshare.com/wiki/Modbus_RTU_Relay_32CH
  - https://github.com/simonvetter/modbus/issues/47
notes:
  - The relay marked 1 is entity 0.
  - "A captured board sent its status bytes in reverse, and other firmware may not. If switching entity 0 shows up on entity 24, set modbus: { reversed_coils: 0 }."
device:
  modbus: { reversed_coils: 32 }
  children:
    entity: { count: 32 }
