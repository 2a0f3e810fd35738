// An Arduino Uno on avr8js, running the program in the file given, with its serial port on a TCP port.
// It prints the pins of port D when they change. A line such as "2 0" on standard input drives an input pin.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import avr from 'avr8js';

const flash = new Uint8Array(32_768);
flash.set(readFileSync(process.argv[2]));
const cpu = new avr.CPU(new Uint16Array(flash.buffer), 2048);
for (const config of [avr.timer0Config, avr.timer1Config]) new avr.AVRTimer(cpu, config);
new avr.AVRIOPort(cpu, avr.portBConfig);
const port = new avr.AVRIOPort(cpu, avr.portDConfig);
const usart = new avr.AVRUSART(cpu, avr.usart0Config, 16e6);

// The emulator has no pull-up resistors.
for (const pin of [2, 3]) port.setPin(pin, true);
port.addListener((pins) => console.log(`outputs ${(pins >> 4).toString(2).padStart(4, '0')}`));
createInterface({ input: process.stdin }).on('line', (line) => port.setPin(Number(line[0]), line[2] === '1'));

const received = [];
const server = createServer({ noDelay: true }, (socket) => {
  socket.on('data', (chunk) => received.push(...chunk)).on('error', () => {});
  usart.onByteTransmit = (byte) => socket.write(Buffer.from([byte]));
}).listen(0, '127.0.0.1', () => console.log(`listening ${server.address().port}`));

setInterval(() => {
  for (let step = 0; step < 40_000; step++) {
    avr.avrInstruction(cpu);
    cpu.tick();
    if (received.length > 0 && usart.writeByte(received[0])) received.shift();
  }
}, 1);
