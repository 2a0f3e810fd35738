// What the page's history costs: memory after a simulated week, and time for each change. It runs the engine in this
// process with no links open, and feeds it readings on a clock of its own.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { pino } from 'pino';
import { parseConfig } from '../dist/config/load-config.js';
import { Engine } from '../dist/engine/engine.js';
import { History } from '../dist/web/history/history.js';
import { report } from './report.js';

const DAY = 86_400_000;

/** Megabytes in use, on the heap and in typed arrays. */
function memory() {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  // The second collection waits until the first has freed its typed arrays.
  collect();
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

/** Lets `count` values change every `period` milliseconds, and reports the memory after each of `days`. */
function run(title, count, period, days) {
  const entity = { count: 256, value: { type: 'number', modbus: { holding: 'entity' } } };
  const device = { count: count / 256, unit_id: 'device', children: { entity } };
  const file = {
    links: { bus: { tcp: 'unused:502', protocol: 'modbus-tcp' } },
    rig: { link: 'bus', children: { device } },
  };
  const { rig } = parseConfig(JSON.stringify(file), 'history.yaml', {});
  let time = 0;
  const clock = { now: () => time, date: () => time, at: () => () => {} };
  const engine = new Engine({ rig, clock, log: pino({ enabled: false }), transportFor: () => () => {} });
  const properties = [...engine.properties()];
  const before = memory();
  // The engine's listeners keep it alive.
  new History(engine, clock);
  const used = [];
  let elapsed = 0;
  for (const day of days) {
    const start = performance.now();
    for (; time < day * DAY; time += period)
      for (const property of properties) engine.emit('state', property, Math.random());
    elapsed += performance.now() - start;
    used.push(memory() - before);
  }
  if (days.length === 1) return report(`History of ${title}: memory`, used[0], 'MB');
  report(`History of ${title}: memory`, used[1], 'MB', { against: { 'after two days': used[0] }, most: 1.02 });
  report('Its time for each change', (elapsed * 1e6) / (count * (time / period)), 'ns');
}

export function history() {
  run('65,536 values that never change', 65_536, Infinity, [1]);
  run('256 values that change every 5 s, after a week', 256, 5000, [2, 7]);
  run('65,536 values that change every 30 min, after a week', 65_536, 1_800_000, [2, 7]);
}
