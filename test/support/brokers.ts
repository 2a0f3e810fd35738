import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { generate, parser } from 'mqtt-packet';
import { onTestFinished } from 'vitest';
import { EmbeddedBroker } from '../../src/mqtt/broker/embedded-broker.js';
import { captureLog } from './rigs.js';

/** A broker that no bridge has embedded. */
export async function otherBroker(wanted = 0) {
  const broker = await EmbeddedBroker.create(captureLog().log);
  const port = await broker.listen({ host: '127.0.0.1', port: wanted });
  onTestFinished(() => broker.close());
  return { broker, port, url: `mqtt://127.0.0.1:${port}` };
}

/** Passes connections on to a broker, except those that `intercept` takes. Once `cut`, it passes none until `mend`. */
export async function relay(port, intercept = (_first, _socket) => false) {
  const sockets = [];
  let isCut = false;
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => {}));
    socket.once('data', (first) => {
      if (isCut) return void socket.destroy();
      if (intercept(first, socket)) return;
      const onward = connect(port, '127.0.0.1').on('error', () => {});
      onward.write(first);
      socket
        .on('close', () => onward.destroy())
        .pipe(onward)
        .pipe(socket);
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const cut = () => {
    isCut = true;
    for (const socket of sockets.splice(0)) socket.destroy();
  };
  const mend = () => {
    isCut = false;
  };
  onTestFinished(() => void server.close(cut()));
  return { cut, mend, url: `mqtt://127.0.0.1:${server.address().port}` };
}

/** Passes MQTT 5 connections on to a broker, and lets `inspect` read or change each packet of the clients. */
export async function inspectingRelay(port, inspect) {
  const server = createServer((socket) => {
    const onward = connect(port, '127.0.0.1').on('error', () => {});
    const packets = parser({ protocolVersion: 5 }).on('packet', (packet) => {
      inspect(packet);
      onward.write(generate(packet, { protocolVersion: 5 }));
    });
    socket.on('error', () => {}).on('data', (bytes) => packets.parse(bytes));
    onward.pipe(socket);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `mqtt://127.0.0.1:${server.address().port}`;
}
