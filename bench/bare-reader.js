// The floor for a stream: serialport reads the bytes, and nothing is done with them. Usage: node bare-reader.js PORT
import { SerialPort } from 'serialport';

new SerialPort({ path: process.argv[2], baudRate: 115_200 }).resume();
