description: Bench supply with 3 channels, on TCP port 5555
manufacturer: Rigol
model: DP832
sources:
  - https://www.batronix.com/pdf/Rigol/ProgrammingGuide/DP800_ProgrammingGuide_EN.pdf
  - https://github.com/kearneylackas/DP832-Python
checked: Against published frames, not on hardware.
notes: On RS-232, use rigol-dp832-rs232. The USB port is not a serial port.
link: { protocol: text }
device:
  timeout: 1s
  poll: 2s
  children:
    entity:
      count: 3
      label: CH{entity + 1}
      properties:
        output:
          type: boolean
          text:
            {
              write: ":OUTP CH{entity + 1},{value}",
              read: ":OUTP? CH{entity + 1}",
              write_map: { on: "ON", off: "OFF" },
            }
        voltage:
          type: number
          unit: V
          min: 0
          max: 30
          step: 0.001
          text: { write: ":SOUR{entity + 1}:VOLT {value}", read: ":SOUR{entity + 1}:VOLT?" }
        current:
          type: number
          unit: A
          min: 0
          max: 3
          step: 0.001
          text: { write: ":SOUR{entity + 1}:CURR {value}", read: ":SOUR{entity + 1}:CURR?" }
        measured_voltage:
          type: number
          unit: V
          text: &measure
            read: ":MEAS:ALL? CH{entity + 1}"
            reply: "{measured_voltage},{measured_current},{measured_power}"
          simulate: { start: 5 }
        measured_current: { type: number, unit: A, text: *measure, simulate: { start: 0.25 } }
        measured_power: { type: number, unit: W, text: *measure, simulate: { start: 1.25 } }
        mode: { type: enum, options: [CV, CC, UR], text: { read: ":OUTP:MODE? CH{entity + 1}" } }
      actions:
        apply:
          args:
            voltage: { type: number, unit: V, min: 0, max: 30, step: 0.001 }
            current: { type: number, unit: A, min: 0, max: 3, step: 0.001 }
          text: { send: ":APPL CH{entity + 1},{voltage},{current}" }
          affects: [voltage, current]
  overrides:
    entity/2:
      properties: { voltage: { max: 5 } }
      actions: { apply: { args: { voltage: { max: 5 } } } }
