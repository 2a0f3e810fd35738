extends: lcus-relay-4
description: USB board with 8 relays, not read back
model: LCUS-8
device:
  children:
    entity: { count: 8 }
