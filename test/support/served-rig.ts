import { onTestFinished } from 'vitest';
import { start } from '../../src/library/start.js';
import { systemClock } from '../../src/link/clock.js';
import { pathOf } from '../../src/model/tree.js';
import { Simulator } from '../../src/simulator/simulator.js';
import { captureLog, configOf, memberAt, REFERENCE } from './rigs.js';

const FREE = { host: '127.0.0.1', port: 0 };

/** The whole bridge in this process, on real time and free ports. */
export async function serveRig(source: string | object = REFERENCE, { url, simulate = true, environment = {} } = {}) {
  const config = configOf(source, environment);
  const simulator = simulate ? new Simulator(config.rig, systemClock) : undefined;
  const written = [];
  simulator?.on('written', (member, value) => written.push([pathOf(member), value]));
  const { log, lines } = captureLog();
  const running = await start(
    { ...config, mqtt: { ...config.mqtt, url }, broker: FREE, web: FREE },
    { log, simulator },
  );
  onTestFinished(running.stop);
  await running.ready;
  return { ...running, rig: config.rig, simulator, written, lines, member: (address) => memberAt(config.rig, address) };
}
