extends: numato-relay-8
description: USB board with 32 relays
model: 32 Channel USB Relay Module
device:
  children:
    entity:
      count: 32
      value:
        text: { reply: "{bits:08x}", write_all: "relay writeall {bits:08x}", group_size: 32 }
