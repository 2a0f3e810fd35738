extends: lcus-relay-4
description: LCUS board from SAMIROB, which answers a query for each relay
notes:
  - "For another size, set children: { entity: { count: 2 } }."
device:
  children:
    entity:
      value:
        binary:
          read: A0 {entity + 1} 05 {sum}
          reply: A0 {entity + 1} {value} {sum}
          map: { on: 1, off: 0 }
