import { PROGRAM } from '../scripts/node-red.js';

/**
 * The same job as the bridge with `confirm: ack`: a command becomes a write, and its acknowledgement retained state.
 */
export function startNodeRed(stage) {
  const serial = stage.cable !== undefined;
  const steps = [
    { type: 'mqtt in', broker: 'broker', topic: 'rig/entity/+/set', qos: '1', datatype: 'utf8' },
    {
      type: 'function',
      outputs: 1,
      func: "msg.value = msg.payload; msg.payload = { value: +msg.value, fc: 6, unitid: 1, address: +msg.topic.split('/')[2], quantity: 1 }; return msg;",
    },
    { type: 'modbus-flex-write', server: 'modbus', keepMsgProperties: true },
    { type: 'function', outputs: 1, func: "return { topic: msg.topic.replace(/set$/, 'state'), payload: msg.value };" },
    { type: 'mqtt out', broker: 'broker', qos: '1', retain: 'true' },
  ];
  const flow = [
    { id: 'tab', type: 'tab' },
    {
      ...{ id: 'broker', type: 'mqtt-broker', broker: '127.0.0.1', port: stage.brokerPort, protocolVersion: '5' },
      ...{ birthTopic: 'rig/bridge/status', birthPayload: 'online', birthQos: '1', birthRetain: 'true' },
    },
    {
      ...{
        id: 'modbus',
        type: 'modbus-client',
        clienttype: serial ? 'serial' : 'tcp',
        unit_id: 1,
        bufferCommands: true,
      },
      ...{ tcpHost: '127.0.0.1', tcpPort: stage.devicePort, tcpType: 'DEFAULT', serialPort: stage.port },
      ...{
        serialType: 'RTU-BUFFERD',
        serialBaudrate: 9600,
        serialDatabits: 8,
        serialStopbits: 1,
        serialParity: 'none',
      },
      // Its pause between commands is all that it has for a gap, so it gets the legal one on serial and none on TCP.
      ...{ commandDelay: serial ? 4 : 0, clientTimeout: 1000, reconnectTimeout: 2000, parallelUnitIdsAllowed: true },
    },
    ...steps.map((step, at) => ({
      ...step,
      id: `step${at}`,
      z: 'tab',
      wires: at < steps.length - 1 ? [[`step${at + 1}`]] : [],
    })),
  ];
  // mqtt.js leaves Nagle's algorithm on, which would cost Node-RED 40 ms a command. It is switched off for fairness.
  const settings = `const { Socket } = require('net'); const { connect } = Socket.prototype;
    Socket.prototype.connect = function (...args) { return connect.apply(this, args).setNoDelay(true); };
    module.exports = ${JSON.stringify({ httpAdminRoot: false, httpNodeRoot: false, telemetry: { enabled: false } })};`;
  const files = ['--settings', stage.file('settings.js', settings), stage.file('flows.json', JSON.stringify(flow))];
  return stage.spawn(process.execPath, [PROGRAM, '--userDir', stage.folder, ...files]);
}
