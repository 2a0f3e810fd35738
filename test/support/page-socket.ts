import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { hashPassword } from '../../src/engine/accounts.js';
import { REFERENCE } from './rigs.js';

const hash = await hashPassword('secret');

/** The reference rig with a user of each kind. Each has the password `secret`. */
export const USERS = `users:
  boss: { password: "${hash}", role: control }
  guest: { password: "${hash}", role: read }
  tenant: { password: "${hash}", role: control, subtree: sub/0 }
${REFERENCE}`;

/** Speaks to the bridge as the page does, but may send what the page never would. */
export async function connect(webUrl, options = {}) {
  const socket = new WebSocket(`${webUrl.replace('http', 'ws')}/live`, options);
  await once(socket, 'open');
  onTestFinished(() => socket.terminate());
  const received = [];
  socket.on('message', (data) => received.push(JSON.parse(String(data))));
  const ask = async (message) => {
    socket.send(typeof message === 'string' ? message : JSON.stringify(message));
    await once(socket, 'message');
    return received.at(-1);
  };
  const look = (more = {}) => ask({ type: 'look', paths: [], diagnostics: true, trace: true, ...more });
  return {
    ...{ ask, look, received },
    login: (name = '', password = 'secret') => ask({ type: 'login', name, password }),
    set: async (address, payload, { age = 0, ...more } = {}) =>
      ask({ type: 'command', id: 1, verb: 'set', address, payload, seen: (await look()).time - age, ...more }),
  };
}
