// How commands and polls share a serial line that is full.
import { setTimeout as sleep } from 'node:timers/promises';
import { release, rigbridge } from './bridges.js';
import { now, range } from './client.js';
import { report } from './report.js';
import { isPoll, isWrite, registers, wireTime, withBridge } from './stage.js';

async function longestWait(client, stage) {
  const waits = [];
  for (const round of range(100)) {
    await sleep(60 + ((round * 37) % 50));
    const sentAt = now();
    await client.set(round % 64);
    waits.push((await stage.frames()).find(isWrite).time - sentAt);
  }
  return Math.max(...waits);
}

async function longestPause(client, stage) {
  await stage.frames();
  await client.flood(10_000, 20, (count) => (count * 7) % 64);
  const polls = (await stage.frames()).filter(isPoll);
  const pauses = range(4).flatMap((unit) => {
    const times = polls.filter((frame) => frame.unit === unit + 1).map((frame) => frame.time);
    return times.length < 2 ? [Infinity] : times.slice(1).map((time, at) => time - times[at]);
  });
  return Math.max(...pauses);
}

export async function contention() {
  const wait = await withBridge(registers(4, 16, { poll: '10ms' }), longestWait);
  const against = { 'one poll on the wire': wireTime(45, 1) };
  report("Polls fill the line: a command's longest wait", wait, 'ms', { against, most: 1.25 });
  const [pause, released] = await Promise.all(
    [rigbridge, release].map((start) => withBridge(registers(4, 16), longestPause, { start })),
  );
  report('Commands flood the line: longest pause of a 1 s poll', pause, 'ms', {
    against: { release: released },
    most: 1.25,
  });
}
