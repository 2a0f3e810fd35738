description: USB board with 8 relays
manufacturer: Numato Lab
model: 8 Channel USB Relay Module
sources:
  - https://github.com/numato/samplecode
  - https://pypi.org/project/numato-usb-relay
checked: Against published frames, not on hardware.
notes: Whether the newer UR8A series speaks the same way is unconfirmed.
link: { protocol: text, baud: 19200, echo: true }
device:
  any_order: true
  text: { terminator: "\r", prompt: ">" }
  children:
    entity:
      count: 8
      # The board numbers its relays from 0.
      home_assistant: { default_name: "Relay {entity}" }
      value:
        type: boolean
        text:
          read: relay readall
          reply: "{bits:02x}"
          # Relays from 10 up are the letters A to V.
          write: relay {value} {entity:R}
          write_all: relay writeall {bits:02x}
          group_size: 8
          write_map: { on: "on", off: "off" }
