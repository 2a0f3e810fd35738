// The floor: the barest bridge from mqtt.js to a Modbus TCP socket. It checks nothing and logs nothing. Each command is
// one frame, and each reply one retained state. With `all-topics` it also publishes the state under its full path, and
// a result, as rigbridge does. Usage: node floor.js BROKER_PORT DEVICE_PORT [all-topics]
import { connect } from 'node:net';
import { connectAsync } from 'mqtt';

const [brokerPort, devicePort, allTopics] = process.argv.slice(2);
const device = connect({ host: '127.0.0.1', port: devicePort, noDelay: true });
const mqtt = await connectAsync(`mqtt://127.0.0.1:${brokerPort}`, {
  protocolVersion: 5,
  properties: { receiveMaximum: 65_535 },
  log: () => {},
});
mqtt.stream.setNoDelay(true);
const waiting = [];

function sendNext() {
  const frame = Buffer.from([0, 0, 0, 0, 0, 6, 1, 6, 0, 0, 0, 0]);
  frame.writeUInt16BE(waiting[0].entity, 8);
  frame.writeUInt16BE(Number(waiting[0].value), 10);
  device.write(frame);
}

mqtt.on('message', (topic, value) => {
  if (waiting.push({ entity: Number(topic.split('/')[2]), value }) === 1) sendNext();
});
device.on('data', () => {
  const { entity, value } = waiting.shift();
  if (waiting.length > 0) sendNext();
  if (allTopics) mqtt.publish(`rig/device/0/entity/${entity}/state`, value, { qos: 1, retain: true });
  mqtt.publish(`rig/entity/${entity}/state`, value, { qos: 1, retain: true });
  if (allTopics) mqtt.publish('rig/bridge/result', `{"topic":"rig/entity/${entity}/set","ok":true}`, { qos: 1 });
});
await mqtt.subscribeAsync('rig/entity/+/set', { qos: 1 });
mqtt.publish('rig/bridge/status', 'online', { qos: 1, retain: true });
