extends: lcus-relay-4
description: LCUS board that answers FF with one byte for each relay
notes: For another size, change the count and the 4 in the reply.
device:
  gap: 20ms
  children:
    entity:
      value:
        binary: { read: FF, reply: "{list:u8*4}", map: { on: 1, off: 0 } }
