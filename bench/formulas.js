// What formulas cost: the processor time of a bridge that polls 10,000 values, with formulas and without.
import { setTimeout as sleep } from 'node:timers/promises';
import { median, range } from './client.js';
import { report } from './report.js';
import { Stage, usage } from './stage.js';

const UNITS = 100;
const VALUES = 100;
const POLLS_PER_SECOND = 4;
const SECONDS = 5;

/** Each unit has 100 values and one scale register, all in one frame. */
function rigWith(formula) {
  const register = (holding, more) => ({ type: 'number', modbus: { holding }, ...more });
  const values = range(VALUES).map((at) => [`v${at}`, register(at, { formula, simulate: { start: 1000 + at } })]);
  const properties = { ...Object.fromEntries(values), sf: register(VALUES, { simulate: { start: 2 } }) };
  const link = { tcp: '${PORT}', protocol: 'modbus-tcp', poll: `${1000 / POLLS_PER_SECOND}ms` };
  const device = { count: UNITS, link: 'bus', unit_id: 'device + 1', properties };
  return JSON.stringify({ web: { port: 0 }, links: { bus: link }, rig: { children: { device } } });
}

/** Milliseconds of processor time for one poll of all the values. The devices are the same for every formula. */
function costOf(formula) {
  return Stage.run(async (stage) => {
    await stage.devices(rigWith(undefined));
    stage.rigFile = stage.file('formulas.yaml', rigWith(formula));
    const child = await stage.bridge();
    const client = await stage.client(['rig/+/+/availability']);
    await Promise.all(range(UNITS).map((device) => client.sees(`rig/device/${device}/availability`, 'online')));
    await sleep(3000);
    const before = usage(child).cpu;
    await sleep(SECONDS * 1000);
    return (usage(child).cpu - before) / (SECONDS * POLLS_PER_SECOND);
  });
}

export async function formulas() {
  const sources = [undefined, 'raw * 0.1 - 40', 'raw / 10 ** sf'];
  const costs = sources.map(() => []);
  for (const _ of range(3)) for (const [at, source] of sources.entries()) costs[at].push(await costOf(source));
  const [plain, ...others] = costs.map(median);
  report('10,000 plain values: processor time for one poll of all', plain, 'ms');
  for (const [at, cost] of others.entries())
    report(`The same, each with \`formula: ${sources[at + 1]}\``, cost, 'ms', { most: 1.5 * plain });
}
