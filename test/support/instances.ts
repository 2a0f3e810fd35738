import { expect, onTestFinished } from 'vitest';
import { partitionRig } from '../../src/cluster/partition-rig.js';
import { start, withOverrides } from '../../src/library/start.js';
import { systemClock } from '../../src/link/clock.js';
import { pathOf } from '../../src/model/tree.js';
import { Simulator } from '../../src/simulator/simulator.js';
import { otherBroker } from './brokers.js';
import { allOnline, clientOf, SHARES, threeHosts } from './hosts.js';
import { captureLog, configOf } from './rigs.js';
import { watch } from './watcher.js';

export const shareOf = (source, name, links, url = 'mqtt://127.0.0.1:1', reloading = false) =>
  partitionRig(withOverrides(configOf({ web: false, ...source }), { url }), name, links, reloading);

/** Starts one instance on simulated devices. A reload reads `file.source`. */
export async function instance(url, name, links = SHARES[name], source = threeHosts(), options = {}) {
  const { untilReady = true, clock = systemClock, storage } = options;
  const file = { source };
  const config = shareOf(source, name, links, url);
  const simulator = new Simulator(config.rig, clock);
  const written = [];
  simulator.on('written', (member, value) => written.push([pathOf(member), value]));
  const { log, lines } = captureLog();
  const reread = async () => shareOf(file.source, name, links, url, true);
  const running = await start(config, { log, simulator, reread, clock, storage });
  onTestFinished(running.stop);
  if (untilReady) await running.ready;
  return { ...running, simulator, file, written, said: () => lines.map(({ msg }) => msg).join('\n') };
}

/**
 * Lets an instance on a SkippingClock repeat its claim this many times, 5 s apart. It hears each repetition before the
 * next is due, since the heartbeat that it answers in between reaches it after the claim.
 */
export async function passRounds(rounds: number, clock, watcher, name: string) {
  const claims = () => watcher.on(`rig/bridge/${name}/claim`).length;
  for (let round = 0; round < rounds; round++) {
    const before = claims();
    await clock.advance(5000);
    await expect.poll(claims).toBeGreaterThan(before);
    await watcher.command('rig/bridge/heartbeat/set', 'x');
  }
}

/** Three instances that have settled, and a watcher that has seen nothing of their start but its retained outcome. */
export async function rig(source = threeHosts()) {
  const { url } = await otherBroker();
  const [east, north, west] = await Promise.all(
    Object.entries(SHARES).map(([name, links]) => instance(url, name, links, source)),
  );
  const early = await watch(url);
  await allOnline(early);
  const client = await clientOf(url);
  // One that came online first has called the devices of the others offline. Its result follows that message.
  await client.device('all').level.get();
  await early.caughtUp();
  for (const at of [0, 1, 2]) await early.sees(`rig/device/${at}/availability`, 'online');
  await early.client.endAsync();
  const watcher = await watch(url);
  await watcher.caughtUp();
  return { url, east, north, west, watcher, client };
}

/** The same rig, with one more relay at its start, which moves every serial address. */
export function shifted() {
  const source = threeHosts();
  const [first] = source.rig.children.device;
  first.children = { entity: { ...first.children.entity, count: 3 } };
  return source;
}
