// What the reference rig costs to start and to keep running.
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { barePoller, nodeRed, release, releaseProgram, rigbridge } from './bridges.js';
import { median, now, range } from './client.js';
import { report } from './report.js';
import { CACHE, Stage, until, usage, withBridge, withBridges } from './stage.js';

const SOURCE = readFileSync('test/fixtures/reference.yaml', 'utf8');
const LAUNCHES = 9;
// Times are in seconds.
/** About ten seconds after any start, V8 collects the garbage of that start. */
const SETTLE_TIME = 25;
const IDLE_TIME = 45;

/** The milliseconds from launch until `done` resolves. */
function launchTime(start, done) {
  return Stage.run(async (stage) => {
    await stage.devices(SOURCE);
    await stage.mosquitto();
    const client = await stage.client();
    const began = now();
    await start(stage);
    await done(client);
    return now() - began;
  });
}

const firstState = (client) => client.sees('rig/entity/0/state', '0');

/** Node-RED reads nothing by itself, and says `online` before it can reach the device. */
function firstCommand(client) {
  const asking = setInterval(() => client.mqtt.publish('rig/entity/0/set', '1'), 25);
  return client.sees('rig/entity/0/state', '1').finally(() => clearInterval(asking));
}

async function medianLaunches(bridges, done, count) {
  const times = bridges.map(() => []);
  for (const _ of range(count))
    for (const [at, start] of bridges.entries()) times[at].push(await launchTime(start, done));
  return times.map(median);
}

/** Starts a bridge once and lets it save its compiled code, as a user's first start does. */
export function fillCache() {
  const folder = join(CACHE, 'rigbridge');
  const isSaved = () => existsSync(folder) && readdirSync(folder).some((name) => !name.includes('.'));
  return withBridge(SOURCE, () => until(isSaved, 'the cache'));
}

function withEmptyCache(stage) {
  rmSync(join(CACHE, 'rigbridge'), { recursive: true, force: true });
  return rigbridge(stage);
}

export async function startup() {
  releaseProgram();
  const [own, released] = await medianLaunches([rigbridge, release], firstState, LAUNCHES);
  report('Reference rig: from launch to the first state', own, 'ms', { against: { release: released }, most: 0.5 });
  const [first, releasedToo] = await medianLaunches([withEmptyCache, release], firstState, LAUNCHES);
  report('The same on the very first launch', first, 'ms', { against: { release: releasedToo } });
  await fillCache();
  const [working, peer] = await medianLaunches([rigbridge, nodeRed], firstCommand, 3);
  report('To the first working command', working, 'ms', { against: { 'Node-RED': peer }, most: 0.5 });
}

export function footprint() {
  const sides = [rigbridge, release, barePoller].map((start) => [SOURCE, start]);
  return withBridges([...sides, [SOURCE, rigbridge, { embedded: true }]], async (_, processes) => {
    await sleep(SETTLE_TIME * 1000);
    const before = processes.map(usage);
    await sleep(IDLE_TIME * 1000);
    const [own, released, bare, embedded] = processes.map(usage).map(({ peak, cpu }, at) => ({
      peak,
      share: (cpu - before[at].cpu) / (IDLE_TIME * 10),
    }));
    report('Reference rig: peak memory', own.peak, 'MB', { against: { release: released.peak }, most: 0.7 });
    report('The same with the embedded broker', embedded.peak, 'MB');
    report('Its share of one core, polling', own.share, '%', { against: { release: released.share }, most: 0.5 });
    report('The same', own.share, '%', { against: { 'a bare poller': bare.share } });
  });
}
