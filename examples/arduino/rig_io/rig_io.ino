// Four outputs, two inputs and a dimmer on an Arduino Uno, for ../rig.yaml. One command a line, at 115200 baud:
//
//   OUT 2 1   ->  OK             switch output 2 on
//   OUT?      ->  OUT 4          all outputs, as bits in hex
//   IN?       ->  IN 1           all inputs, as bits in hex
//   PWM 128   ->  OK             set the dimmer
//   PWM?      ->  PWM 128
//   WATCH 1   ->  OK             from now on, send "CHANGE 0 1" when an input changes

#include <Arduino.h>

const byte OUTPUTS[] = {4, 5, 6, 7};
const byte INPUTS[] = {2, 3};  // Switches to ground: closed reads as 1.
const byte DIMMER = 9;

char line[32];
byte length = 0;
byte lastInputs = 0;
int level = 0;
bool watching = false;

byte readPins(const byte *pins, byte count, int active) {
  byte bits = 0;
  for (byte i = 0; i < count; i++) bitWrite(bits, i, digitalRead(pins[i]) == active);
  return bits;
}

void answer(const char *word, int value, int base) {
  Serial.print(word);
  Serial.println(value, base);
}

void handle(const char *command) {
  int a, b;
  if (!strcmp(command, "OUT?")) return answer("OUT ", readPins(OUTPUTS, sizeof OUTPUTS, HIGH), HEX);
  if (!strcmp(command, "IN?")) return answer("IN ", readPins(INPUTS, sizeof INPUTS, LOW), HEX);
  if (!strcmp(command, "PWM?")) return answer("PWM ", level, DEC);

  if (sscanf(command, "OUT %d %d", &a, &b) == 2 && a >= 0 && a < (int)sizeof OUTPUTS) digitalWrite(OUTPUTS[a], b);
  else if (sscanf(command, "PWM %d", &a) == 1 && a >= 0 && a <= 255) analogWrite(DIMMER, level = a);
  else if (sscanf(command, "WATCH %d", &a) == 1) watching = a;
  else return (void)Serial.println("ERR unknown command");
  Serial.println("OK");
}

void setup() {
  for (byte pin : OUTPUTS) pinMode(pin, OUTPUT);
  for (byte pin : INPUTS) pinMode(pin, INPUT_PULLUP);
  Serial.begin(115200);
}

void loop() {
  while (Serial.available()) {
    char c = Serial.read();
    if (c != '\n') {
      if (length < sizeof line) line[length++] = c;
      continue;
    }
    // A line that overflowed is refused whole, so that its start is not taken for a command.
    line[length < sizeof line ? length : 0] = 0;
    handle(line);
    length = 0;
  }

  byte inputs = readPins(INPUTS, sizeof INPUTS, LOW);
  for (byte i = 0; watching && i < sizeof INPUTS; i++) {
    if (bitRead(inputs ^ lastInputs, i) == 0) continue;
    Serial.print("CHANGE ");
    Serial.print(i);
    answer(" ", bitRead(inputs, i), DEC);
  }
  lastInputs = inputs;
}
