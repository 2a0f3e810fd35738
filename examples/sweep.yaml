# yaml-language-server: $schema=../rig.schema.json
# The bench for sweep.js: a supply, and a multimeter that speaks SCPI and measures the current through the load.
links:
  supply: { serial: "${SUPPLY_PORT:-/dev/ttyACM0}" }
  meter: { tcp: "${METER:-multimeter.local:5025}", protocol: text }

rig:
  children:
    device:
      - link: supply
        profile: korad-ka3005p
        overrides:
          entity/0:
            name: supply
            properties:
              # The bridge refuses anything above this, whatever the script asks for.
              voltage: { max: 5 }
              measured_voltage: { simulate: { formula: "output ? voltage : 0" } }
      - link: meter
        name: meter
        properties:
          current:
            type: number
            unit: A
            precision: 6
            poll: off
            timeout: 2s
            text: { read: "MEAS:CURR:DC?" }
            # The simulated load is an LED with a resistor of 150 ohms.
            simulate:
              inputs: { volts: name/supply/measured_voltage }
              formula: max(volts - 1.8, 0) / 150
              noise: 0.00002
