extends: lcus-relay-4
description: USB board with 1 relay, not read back
model: LCUS-1
device:
  children:
    entity: { count: 1 }
