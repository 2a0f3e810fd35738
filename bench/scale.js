// What a very large rig costs.
import { setTimeout as sleep } from 'node:timers/promises';
import { release, releaseProgram, rigbridge } from './bridges.js';
import { median, now, range } from './client.js';
import { report } from './report.js';
import { registers, Stage, usage } from './stage.js';

const UNITS = 128;
const ENTITIES = 512;
const LAUNCHES = 3;
/** How long the rig polls after its start, in seconds. */
const POLLING = 6;

function measure(start) {
  return Stage.run(async (stage) => {
    await stage.devices(registers(UNITS, ENTITIES, { protocol: 'modbus-tcp' }));
    const began = now();
    const child = await start(stage);
    const client = await stage.client(['rig/+/+/availability']);
    await Promise.all(range(UNITS).map((device) => client.sees(`rig/device/${device}/availability`, 'online')));
    const [time, before] = [(now() - began) / 1000, usage(child)];
    await sleep(POLLING * 1000);
    const { peak, cpu } = usage(child);
    return { time, peak, share: (cpu - before.cpu) / (POLLING * 10) };
  });
}

export async function scale() {
  releaseProgram();
  const pairs = [];
  for (const _ of range(LAUNCHES)) pairs.push([await measure(rigbridge), await measure(release)]);
  const row = (title, key, unit) => {
    const [own, released] = [0, 1].map((side) => median(pairs.map((pair) => pair[side][key])));
    report(title, own, unit, { against: { release: released }, most: 1 });
  };
  row('65,536 entities: all online', 'time', 's');
  row('Their peak memory', 'peak', 'MB');
  row('Their share of one core, polled each second', 'share', '%');
}
