# yaml-language-server: $schema=../../rig.schema.json
# For the sketch in rig_io/.
home_assistant: true

links:
  uno:
    serial: ${RIG_PORT:-/dev/ttyACM0}
    baud: 115200
    protocol: text
    # Opening the port resets an Uno, and its boot loader then runs for a while.
    open_delay: 2s
    text: { ack: OK, error: "ERR {}", setup: [WATCH 1] }

rig:
  link: uno
  properties:
    dimmer:
      type: number
      min: 0
      max: 255
      home_assistant: { platform: light }
      text: { write: "PWM {value:d}", read: PWM?, reply: "PWM {value:d}" }
  children:
    entity:
      count: 4
      value:
        type: boolean
        text: { write: "OUT {entity} {value}", read: OUT?, reply: "OUT {bits:X}" }
    input:
      count: 2
      value:
        type: boolean
        # Read once at the start; after that the sketch reports each change.
        poll: off
        text: { read: IN?, reply: "IN {bits:X}", event: "CHANGE {input} {value}" }
