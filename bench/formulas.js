// What formulas cost: the processor time of a bridge that polls 10,000 values, with formulas and without.
import { setTimeout as sleep } from 'node:timers/promises';
import { range } from './client.js';
import { report } from './report.js';
import { Stage, usage } from './stage.js';

const UNITS = 100;
const VALUES = 100;
const POLLS_PER_SECOND = 4;
// Both in seconds.
const WARM_UP = 15;
const SECONDS = 20;

/** Each unit has 100 values and one scale register, all in one frame. */
function rigWith(formula) {
  const register = (holding, more) => ({ type: 'number', modbus: { holding }, ...more });
  const values = range(VALUES).map((at) => [`v${at}`, register(at, { formula, simulate: { start: 1000 + at } })]);
  const properties = { ...Object.fromEntries(values), sf: register(VALUES, { simulate: { start: 2 } }) };
  const link = { tcp: '${PORT}', protocol: 'modbus-tcp', poll: `${1000 / POLLS_PER_SECOND}ms` };
  const device = { count: UNITS, link: 'bus', unit_id: 'device + 1', properties };
  return JSON.stringify({ web: { port: 0 }, links: { bus: link }, rig: { children: { device } } });
}

/** Starts a bridge with this formula, and gives its process. The devices are the same for every formula. */
async function startBridge(stage, formula) {
  await stage.devices(rigWith(undefined));
  stage.rigFile = stage.file('formulas.yaml', rigWith(formula));
  const child = await stage.bridge();
  const client = await stage.client(['rig/+/+/availability']);
  await Promise.all(range(UNITS).map((device) => client.sees(`rig/device/${device}/availability`, 'online')));
  return child;
}

/**
 * Milliseconds of processor time for one poll of all values. The bridges run side by side, as the machine's speed
 * varies.
 */
async function costsOf(sources, children = []) {
  if (children.length < sources.length)
    return Stage.run(async (stage) =>
      costsOf(sources, [...children, await startBridge(stage, sources[children.length])]),
    );
  await sleep(WARM_UP * 1000);
  const before = children.map((child) => usage(child).cpu);
  await sleep(SECONDS * 1000);
  return children.map((child, at) => (usage(child).cpu - before[at]) / (SECONDS * POLLS_PER_SECOND));
}

export async function formulas() {
  const sources = [undefined, 'raw * 0.1 - 40', 'raw / 10 ** sf'];
  const [plain, ...others] = await costsOf(sources);
  report('10,000 plain values: processor time for one poll of all', plain, 'ms');
  for (const [at, cost] of others.entries())
    report(`The same, each with \`formula: ${sources[at + 1]}\``, cost, 'ms', { against: { plain }, most: 1.5 });
}
