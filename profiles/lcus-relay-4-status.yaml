extends: lcus-relay-4
description: LCUS board that answers FF with lines of text
notes:
  - The first answer after a switch can be stale. A command may then report a mismatch, which the next poll puts right.
  - "For another size, set children: { entity: { count: 2 } }."
device:
  settle: 100ms
  # Keeps the last lines of one answer out of the next.
  gap: 20ms
  children:
    entity:
      value:
        binary:
          read: FF
          reply: '"CH" {entity + 0x31} ": " {value:text*3} 0D 0A'
          map: { on: "ON ", off: "OFF" }
          write_map: { on: 1, off: 0 }
