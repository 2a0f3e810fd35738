// Mutation testing: `npm run mutate -- [COUNT] [SEED]` runs the tests once for each of a random sample of one-line
// changes, and lists those that no test notices. It fails if more than a tenth of them survive.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { allMutants, CHOSEN_MUTANTS } from './mutants.js';

const [count = 150, seed = 1] = process.argv.slice(2).map(Number);

/** Whether the tests pass. A change that makes them hang has been noticed, too. */
async function testsPass(stage, mutant, timeout) {
  const env = { ...process.env, STAGE: stage, MUTANT: mutant ? JSON.stringify(mutant) : '' };
  const command = [
    'node_modules/vitest/vitest.mjs',
    'run',
    '--root',
    '.',
    '--config',
    'test/mutation/vitest.config.ts',
  ];
  const [code] = await once(
    spawn(process.execPath, command, { env, stdio: 'ignore', timeout, killSignal: 'SIGKILL' }),
    'exit',
  );
  return code === 0;
}

function describe({ file, start, end, replacement }) {
  const source = readFileSync(file, 'utf8');
  const lines = source.slice(0, start).split('\n');
  const [old] = source.slice(start, end).split('\n');
  return `${file}:${lines.length}: ${lines.at(-1).trimStart()}«${old}» becomes «${replacement}»`;
}

const timeouts = {};
for (const stage of ['examples', 'random']) {
  const startedAt = Date.now();
  if (!(await testsPass(stage))) throw new Error('the tests fail with no change at all: run npm test');
  timeouts[stage] = 5 * (Date.now() - startedAt);
}

const all = allMutants();
const lotOf = (mutant) =>
  createHash('sha256')
    .update(`${seed} ${describe(mutant).replace(/:\d+:/, '')}`)
    .digest('hex');
const sample = all.map((mutant) => [lotOf(mutant), mutant]).sort(([a], [b]) => a.localeCompare(b));
const queue = [...CHOSEN_MUTANTS, ...sample.slice(0, count).map(([, mutant]) => mutant)];
const total = queue.length;
let survivors = 0;

async function work() {
  for (let mutant = queue.shift(); mutant; mutant = queue.shift()) {
    if (!(await testsPass('examples', mutant, timeouts.examples))) continue;
    if (!(await testsPass('random', mutant, timeouts.random))) {
      console.log(`killed only by a random test: ${describe(mutant)}`);
      continue;
    }
    survivors++;
    console.log(`survived: ${describe(mutant)}`);
  }
}

console.log(`Trying ${total} of ${all.length + CHOSEN_MUTANTS.length} changes, seed ${seed}.`);
await Promise.all(Array.from({ length: availableParallelism() }, work));
console.log(`${total - survivors} of ${total} killed: ${(100 - (100 * survivors) / total).toFixed(1)}%`);
process.exitCode = survivors > total / 10 ? 1 : 0;
