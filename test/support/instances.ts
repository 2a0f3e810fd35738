import { onTestFinished } from 'vitest';
import { partitionRig } from '../../src/cluster/partition-rig.js';
import { start, withOverrides } from '../../src/library/start.js';
import { systemClock } from '../../src/link/clock.js';
import { pathOf } from '../../src/model/tree.js';
import { Simulator } from '../../src/simulator/simulator.js';
import { otherBroker } from './brokers.js';
import { allOnline, clientOf, SHARES, threeHosts } from './hosts.js';
import { captureLog, configOf } from './rigs.js';
import { watch } from './watcher.js';

// Ten times as fast, to spare the test the wait.
export const FAST = {
  date: Date.now,
  now: () => systemClock.now() * 10,
  at: (time, then) => systemClock.at(time / 10, then),
};

export const shareOf = (source, name, links, url = 'mqtt://127.0.0.1:1', reloading = false) =>
  partitionRig(withOverrides(configOf({ web: false, ...source }), { url }), name, links, reloading);

/** `file.source` is what a reload reads. */
export async function instance(url, name, links = SHARES[name], source = threeHosts(), options = {}) {
  const file = { source };
  const config = shareOf(source, name, links, url);
  const simulator = new Simulator(config.rig, systemClock);
  const written = [];
  simulator.on('written', (member, value) => written.push([pathOf(member), value]));
  const { log, lines } = captureLog();
  const reread = async () => shareOf(file.source, name, links, url, true);
  const running = await start(config, { log, simulator, reread, ...options });
  onTestFinished(running.stop);
  await running.ready;
  return { ...running, file, written, said: () => lines.map(({ msg }) => msg).join('\n') };
}

export async function rig(source = threeHosts()) {
  const { url } = await otherBroker();
  const [east, north, west] = await Promise.all(
    Object.entries(SHARES).map(([name, links]) => instance(url, name, links, source)),
  );
  const watcher = await watch(url);
  await allOnline(watcher);
  return { url, east, north, west, watcher, client: await clientOf(url) };
}

/** The same rig, with one more relay at its start, which moves every serial address. */
export function shifted() {
  const source = threeHosts();
  const [first] = source.rig.children.device;
  first.children = { entity: { ...first.children.entity, count: 3 } };
  return source;
}
