description: USB board with 4 relays, not read back
model: LCUS-4
sources:
  - https://github.com/bmrzycki/lcus_relay
  - https://github.com/Pebble94464/lcus-usb-relay-module-controller
  - https://github.com/jarwyg/USB_RELAY
checked: Against published frames, not on hardware.
notes:
  - Many of these boards never answer, so the state is assumed and results say "sent".
  - If yours does answer, use lcus-relay-4-status, lcus-relay-4-bytes or lcus-relay-4-samirob.
link: { protocol: binary, baud: 9600 }
device:
  any_order: true
  children:
    entity:
      count: 4
      home_assistant: { default_name: "Relay {entity + 1}" }
      value: { type: boolean, binary: { write: "A0 {entity + 1} {value} {sum}" } }
