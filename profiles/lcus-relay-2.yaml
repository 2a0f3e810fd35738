extends: lcus-relay-4
description: USB board with 2 relays, not read back
model: LCUS-2
device:
  children:
    entity: { count: 2 }
