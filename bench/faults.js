// What a dead unit costs the others, and how soon a unit, a port and a broker are back.
import { setTimeout as sleep } from 'node:timers/promises';
import { release, rigbridge } from './bridges.js';
import { now, range } from './client.js';
import { report } from './report.js';
import { isPoll, registers, until, withBridge } from './stage.js';

function secondsUntil(event, start = now()) {
  return event.then(() => (now() - start) / 1000);
}

/** Sends commands to the first three units, and counts their polls meanwhile. */
async function sample(client, stage) {
  await stage.frames();
  const start = now();
  const p50 = await client.p50(100, (round) => sleep(150 + ((round * 37) % 100)).then(() => client.set(round % 48)));
  const polls = (await stage.frames()).filter((frame) => frame.unit < 4 && isPoll(frame));
  return { p50, rate: polls.length / ((now() - start) / 1000) };
}

async function unitReturns(client, stage) {
  await stage.frames();
  await until(async () => (await stage.frames()).some((frame) => frame.unit === 4), 'a probe');
  await sleep(50);
  await stage.frames({ unit: 4, dead: false });
  return secondsUntil(client.sees('rig/device/3/availability', 'online'));
}

async function portReturns(client, stage) {
  const all = (payload) => Promise.all(range(4).map((unit) => client.sees(`rig/device/${unit}/availability`, payload)));
  await stage.end(stage.cable);
  await all('offline');
  await sleep(3600);
  await stage.plug();
  return secondsUntil(all('online'));
}

async function brokerReturns(stage) {
  await stage.end(stage.broker, 'SIGKILL');
  await sleep(2100);
  await stage.mosquitto();
  const start = now();
  const { latest } = await stage.client();
  const hasAll = () => range(64).every((entity) => latest.has(`rig/entity/${entity}/state`));
  return secondsUntil(until(hasAll, 'all state'), start);
}

async function measure(client, stage) {
  const healthy = await sample(client, stage);
  await stage.frames({ unit: 4, dead: true });
  const dead = await sample(client, stage);
  const [unit, port] = [await unitReturns(client, stage), await portReturns(client, stage)];
  return { healthy, dead, unit, port, broker: await brokerReturns(stage) };
}

export async function faults() {
  const source = registers(4, 16, { poll: '250ms' });
  const [own, released] = await Promise.all(
    [rigbridge, release].map((start) => withBridge(source, measure, { start })),
  );
  const { healthy, dead } = own;
  report('One of four units is dead: command p50', dead.p50, 'ms', {
    against: { 'none dead': healthy.p50 },
    most: 1.2,
  });
  report('Polls of the other three', dead.rate, '/s', { against: { 'none dead': healthy.rate }, least: 0.8 });
  const titles = {
    unit: 'A unit is back, having just missed a probe',
    port: 'An unplugged pty is back',
    broker: 'A restarted broker has all state',
  };
  for (const [key, title] of Object.entries(titles))
    report(title, own[key], 's', { against: { release: released[key] }, most: 1.25 });
}
