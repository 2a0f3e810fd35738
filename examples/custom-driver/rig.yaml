# yaml-language-server: $schema=../../rig.schema.json
home_assistant: true

links:
  files:
    protocol: ./file-driver.js
    driver:
      folder: ${LED_FOLDER:-/sys/class/leds}

rig:
  link: files
  children:
    entity:
      count: 2
      value: { type: number, min: 0, max: 255, step: 1, driver: { file: brightness } }
      actions:
        blackout: { driver: { file: brightness }, affects: value }
