// Steps a supply from 0 to 5 V, and writes what a meter reads at each step to a CSV file.
//
//   node sweep.js sweep.csv              with simulated instruments
//   node sweep.js sweep.csv --hardware   with the real ones that sweep.yaml names
import { open } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { openRig } from 'rigbridge';

const VOLTAGES = [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5];
const CURRENT_LIMIT = 0.05;
const SETTLING_TIME_MS = 100;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { hardware: { type: 'boolean' } },
});
const [csvFile = 'sweep.csv'] = positionals;

// Ctrl-C ends the loop and not the process, so that the supply is still switched off.
const interruption = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => interruption.abort());

/** Runs the sweep. Each row is written at once, so an interrupted run keeps what it has measured. */
async function sweep(supply, meter, csv) {
  await csv.write('time,set_voltage_V,measured_voltage_V,current_A\n');
  await supply.voltage.set(VOLTAGES[0]);
  await supply.current.set(CURRENT_LIMIT);
  interruption.signal.throwIfAborted();
  await supply.output.set(true);
  for (const voltage of VOLTAGES) {
    interruption.signal.throwIfAborted();
    await supply.voltage.set(voltage);
    await sleep(SETTLING_TIME_MS);
    // Each get() asks the instrument now, and throws if it gives no value.
    const [measured, current] = await Promise.all([supply.measured_voltage.get(), meter.current.get()]);
    await csv.write(`${new Date().toISOString()},${voltage},${measured},${current}\n`);
    console.log(`${measured} V, ${(current * 1000).toFixed(2)} mA`);
  }
}

// The flag wx refuses to overwrite the results of an earlier run. Nothing has been switched by then.
const csv = await open(csvFile, 'wx');
const rig = await openRig(fileURLToPath(new URL('sweep.yaml', import.meta.url)), { simulate: !flags.hardware });
const supply = rig.name('supply');
try {
  await sweep(supply, rig.name('meter'), csv);
} catch (error) {
  console.error(interruption.signal.aborted ? 'The sweep was interrupted.' : `The sweep has failed: ${error.message}`);
  process.exitCode = 1;
} finally {
  try {
    await supply.output.set(false);
    console.log('The supply is off.');
  } catch (error) {
    console.error(`The supply may still be on, so switch it off by hand: ${error.message}`);
    process.exitCode = 1;
  }
  await rig.bridge.close();
  await csv.close();
}
