import { onTestFinished } from 'vitest';
import { start, withOverrides } from '../../src/library/start.js';
import { systemClock } from '../../src/link/clock.js';
import { pathOf } from '../../src/model/tree.js';
import { Simulator } from '../../src/simulator/simulator.js';
import { captureLog, configOf, memberAt, REFERENCE } from './rigs.js';

/** The whole bridge in this process, on real time and free ports. */
export async function serveRig(
  source: string | object = REFERENCE,
  { url, simulate = true, environment = {}, brokerPort = 0, reread } = {},
) {
  const config = source.rig?.root ? source : configOf(source, environment);
  const simulator = simulate ? new Simulator(config.rig, systemClock) : undefined;
  const written = [];
  simulator?.on('written', (member, value) => written.push([pathOf(member), value]));
  const { log, lines } = captureLog();
  const running = await start(withOverrides({ ...config, mqtt: { ...config.mqtt, url } }, { brokerPort, webPort: 0 }), {
    log,
    simulator,
    reread,
  });
  onTestFinished(running.stop);
  await running.ready;
  return { ...running, rig: config.rig, simulator, written, lines, member: (address) => memberAt(config.rig, address) };
}
