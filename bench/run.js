// npm run bench [-- NAME...]. docs/performance.md describes each measurement.
import { cpus } from 'node:os';
import { installNodeRed, PEER } from '../scripts/node-red.js';
import { contention } from './contention.js';
import { faults } from './faults.js';
import { fillCache, footprint, startup } from './footprint.js';
import { formulas } from './formulas.js';
import { history } from './history.js';
import { hosts } from './hosts.js';
import { latency } from './latency.js';
import { page } from './page.js';
import { heading } from './report.js';
import { scale } from './scale.js';
import { streams } from './streams.js';
import { throughput } from './throughput.js';

const PARTS = {
  latency,
  contention,
  faults,
  throughput,
  startup,
  footprint,
  scale,
  formulas,
  streams,
  hosts,
  page,
  history,
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (chosen.some((name) => !PARTS[name])) throw new Error(`choose from: ${Object.keys(PARTS).join(', ')}`);
installNodeRed();
console.log(
  `${cpus().length} x ${cpus()[0].model}, Node ${process.version}, ${Object.entries(PEER).flat().join(' ')}\n`,
);
await fillCache();
heading();
for (const name of chosen) await PARTS[name]();
