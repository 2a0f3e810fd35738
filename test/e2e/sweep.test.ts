import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, onTestFinished, test } from 'vitest';
import { systemClock } from '../../src/link/clock.js';
import { serveLine } from '../../src/simulator/serve.js';
import { Simulator } from '../../src/simulator/simulator.js';
import { launch, scratchFolder } from '../support/processes.js';
import { configOf, memberAt } from '../support/rigs.js';

const BENCH = readFileSync('examples/sweep.yaml', 'utf8');
const rowsIn = (file: string) => parse(readFileSync(file), { columns: true, cast: true });

test('the sweep example runs as it is, and logs a row for each step', async () => {
  const file = join(scratchFolder(), 'sweep.csv');
  const sweep = await launch(process.execPath, ['examples/sweep.js', file]);
  expect(await sweep.exited).toBe(0);
  expect(rowsIn(file)).toHaveLength(11);
  expect(rowsIn(file).at(-1)).toMatchObject({ measured_voltage_V: 5, current_A: expect.closeTo(3.2 / 150, 3) });
});

/** Runs the example with --hardware, on instruments that this process simulates behind TCP ports. */
async function sweepOverTcp() {
  const { rig } = configOf(BENCH);
  const simulator = new Simulator(rig, systemClock);
  const addresses = [];
  for (const link of rig.links) {
    const served = await serveLine(simulator.line(link), { host: '127.0.0.1', port: 0 });
    onTestFinished(() => served.close());
    addresses.push(`127.0.0.1:${served.port}`);
  }
  const folder = scratchFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/rigbridge'));
  copyFileSync('examples/sweep.js', join(folder, 'sweep.mjs'));
  writeFileSync(join(folder, 'sweep.yaml'), BENCH.replace(/serial: ".*"/, `tcp: "${addresses[0]}"`));
  const env = { ...process.env, METER: addresses[1] };
  const sweep = await launch(process.execPath, ['sweep.mjs', '--hardware'], { cwd: folder, env });
  const isOn = () => simulator.get(memberAt(rig, 'name/supply/output'));
  const meter = simulator.line(rig.links[1]);
  return { sweep, isOn, meter, file: join(folder, 'sweep.csv') };
}

test.each([
  ['Ctrl-C', ({ sweep }) => sweep.child.kill('SIGINT'), 'The sweep was interrupted'],
  ['a lost meter', ({ meter }) => meter.unplug(), 'The sweep has failed'],
])('after %s the sweep switches the supply off, and keeps its rows', async (_, disturb, message) => {
  const bench = await sweepOverTcp();
  await bench.sweep.prints(/ mA/);
  expect(bench.isOn()).toBe(true);
  disturb(bench);
  expect({ code: await bench.sweep.exited, isOn: bench.isOn() }).toEqual({ code: 1, isOn: false });
  expect(bench.sweep.output()).toContain(message);
  expect(rowsIn(bench.file)[0]).toMatchObject({ set_voltage_V: 0 });
});
