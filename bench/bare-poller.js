// The floor for an idle bridge: serialport sends the reference rig's six polls each second, and mqtt.js keeps a
// connection open. The replies are not even decoded. Usage: node bare-poller.js PORT BROKER_PORT
import { connect } from 'mqtt';
import { SerialPort } from 'serialport';

const POLLS = [
  '010100000002bdcb',
  '010300000008440c',
  '01040000000131ca',
  '020100000002bdf8',
  '020300000008443f',
  '02040000000131f9',
].map((hex) => Buffer.from(hex, 'hex'));
const GAP = 4;

const [path, brokerPort] = process.argv.slice(2);
connect(`mqtt://127.0.0.1:${brokerPort}`).publish('rig/bridge/status', 'online', { retain: true });
const port = new SerialPort({ path, baudRate: 9600 });
let next = 0;
const poll = () => port.write(POLLS[next++]);
port.on('data', () => next < POLLS.length && setTimeout(() => next < POLLS.length && poll(), GAP));
setInterval(() => {
  next = 0;
  poll();
}, 1000);
