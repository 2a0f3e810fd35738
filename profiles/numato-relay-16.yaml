extends: numato-relay-8
description: USB board with 16 relays
model: 16 Channel USB Relay Module
device:
  children:
    entity:
      count: 16
      value:
        text: { reply: "{bits:04x}", write_all: "relay writeall {bits:04x}", group_size: 16 }
