import { connect } from 'node:net';
import { messageOf } from '../model/errors.js';
import { describeEndpoint, type Transport } from './transport.js';

const CONNECT_TIMEOUT = 3000;

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'nothing listens there: check the port, and that the device is on',
  ENOTFOUND: 'no such host: check the name',
  EHOSTUNREACH: 'the host is unreachable: check the address and the cable',
};

/** A link's TCP connection. Its errors name their likely cause. */
export function tcpTransport(endpoint: { host: string; port: number }): Transport {
  const name = describeEndpoint(endpoint);
  return (events) =>
    new Promise((resolve, reject) => {
      const socket = connect({ ...endpoint, noDelay: true, keepAlive: true, keepAliveInitialDelay: 10_000 });
      let cause = 'the other side closed the connection';
      let open = false;
      socket.setTimeout(CONNECT_TIMEOUT, () => socket.destroy(new Error('no answer: check the address')));
      socket.on('data', events.data);
      socket.on('error', (error: NodeJS.ErrnoException) => {
        cause = CAUSES[error.code ?? ''] ?? messageOf(error);
      });
      socket.on('close', () => {
        if (open) events.lost(`lost ${name}: ${cause}`);
        else reject(new Error(`can't connect to ${name}: ${cause}`));
      });
      socket.on('connect', () => {
        open = true;
        socket.setTimeout(0);
        resolve({
          write: (bytes) => void socket.write(bytes),
          // After a plain close the kernel keeps resending, and a write could land minutes later. A reset stops that.
          close: async () => void (socket.writable ? socket.resetAndDestroy() : socket.destroy()),
        });
      });
    });
}
