import { expect, onTestFinished } from 'vitest';
import { connect } from '../../src/client/index.js';

const relays = { count: 2, value: { type: 'boolean', modbus: { coil: 'entity' } } };

/** Three devices of two relays and a level, each on a link of its own, and a value that the main instance holds. */
export const threeHosts = (more = {}, ports = ['127.0.0.1:1', '127.0.0.1:1', '127.0.0.1:1']) => ({
  main_instance: 'east',
  home_assistant: true,
  links: Object.fromEntries(['a', 'b', 'c'].map((id, at) => [id, { tcp: ports[at], protocol: 'modbus-tcp' }])),
  rig: {
    properties: { mode: { type: 'enum', options: ['idle', 'run'], default: 'idle' } },
    children: {
      device: ['a', 'b', 'c'].map((link) => ({
        link,
        properties: { level: { type: 'number', max: 100, modbus: { holding: 0 } } },
        children: { entity: relays },
      })),
    },
  },
  ...more,
});

export const SHARES = { east: ['a'], north: ['b'], west: ['c'] };

export async function clientOf(url: string, options = {}) {
  const client = await connect(url, options);
  onTestFinished(() => client.bridge.close());
  return client;
}

/** The result of a call, whether it succeeded or not. */
export const resultOf = (call) => call.catch((error) => error.result ?? Promise.reject(error));

export async function allOnline(watcher, names = Object.keys(SHARES)) {
  const statuses = () => names.map((name) => watcher.latest.get(`rig/bridge/${name}/status`));
  await expect.poll(statuses).toEqual(names.map(() => 'online'));
}
