import { writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { CLI, launch, rigbridge, runBridge, scratchFile } from '../support/processes.js';
import { oneDevice } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';

const TIME = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z/;
const RIG = oneDevice(
  {
    poll: '50ms',
    timeout: '50ms',
    properties: {
      level: {
        type: 'number',
        unit: '=V',
        valid: [-9, 9],
        modbus: { input: 0, format: 'int16' },
        simulate: { start: -5 },
      },
      broken: { type: 'number', valid: [0, 1], modbus: { input: 1 }, simulate: { start: 7 } },
      note: { type: 'text', default: '=1+1,"a"\nb' },
      total: { type: 'number', default: '-9007199254740993' },
    },
  },
  { retries: 0 },
);

async function startWatch(url: string, ...args: string[]) {
  const watcher = await launch(process.execPath, [CLI, 'watch', '--mqtt-url', url, ...args]);
  const rows = () => parse(watcher.output().replace(/[^\n]*$/, ''), { columns: true });
  return { ...watcher, rows };
}

test('--csv has a row for each change, and never shows the last state of an offline device', async () => {
  const { brokerUrl, simulator, member, rig, engine } = await serveRig(RIG);
  const faults = simulator.line(rig.links[0]).faultsOf(member('level').device);
  faults.dead = true;
  await expect.poll(() => engine.availability.isOnline(member('level').device)).toBe(false);
  const watcher = await startWatch(brokerUrl, '--csv');
  const of = (name) => watcher.rows().flatMap(({ path, value, status }) => (path === name ? `${value} ${status}` : []));
  await expect.poll(() => of('level')).toEqual([' offline']);

  faults.dead = false;
  await expect.poll(() => of('broken')).toEqual([' offline', ' unknown']);
  simulator.set(member('level'), 50);
  await expect.poll(() => of('level')).toEqual([' offline', '-5 ok', ' unknown']);
  expect(await watcher.stop('SIGINT')).toBe(0);
  expect({ note: of('note').at(-1), total: of('total').at(-1) }).toEqual({
    note: `'=1+1,"a"\\nb ok`,
    total: '-9007199254740993 ok',
  });
  expect(watcher.rows()[0]).toEqual({
    ...{ time: expect.stringMatching(TIME), path: 'level', value: '', unit: "'=V", status: 'offline' },
  });
});

test('--interval has a column for each value, which is empty once the value or the bridge is gone', async () => {
  const rigWith = (properties) => ({ rig: { properties } });
  const on = { type: 'boolean', default: true };
  const file = scratchFile(rigWith({ on, level: { type: 'number', unit: 'V', default: 3 } }));
  const bridge = await runBridge([file]);
  const watcher = await startWatch(bridge.url, '--csv', '--interval', '20ms');
  const time = expect.stringMatching(TIME);
  await expect.poll(() => watcher.rows().at(-1)).toEqual({ time, on: 'ON', 'level (V)': '3' });
  writeFileSync(file, JSON.stringify(rigWith({ on })));
  bridge.child.kill('SIGHUP');
  await expect.poll(() => watcher.rows().at(-1)).toEqual({ time, on: 'ON', 'level (V)': '' });
  await bridge.stop();
  await expect.poll(() => watcher.rows().at(-1)).toEqual({ time, on: '', 'level (V)': '' });

  watcher.child.stdout.destroy();
  expect(await watcher.exited).toBe(0);
  expect(watcher.output()).not.toMatch(/error/i);
});

test('a line in a pipe has a time only with --timestamps, and one on a terminal has it by itself', async () => {
  const { brokerUrl } = await serveRig('rig: { properties: { level: { type: number, default: 3 } } }');
  const asTerminal = ['--import', 'data:text/javascript,process.stdout.isTTY=true'];
  for (const [node, flags, line] of [
    [[], [], 'level 3'],
    [[], ['--timestamps', '--json'], `{"time":"${TIME.source}","path":"level","value":3}`],
    [asTerminal, [], `${TIME.source} level 3`],
  ]) {
    const watcher = await launch(process.execPath, [...node, CLI, 'watch', '--mqtt-url', brokerUrl, ...flags]);
    expect((await watcher.prints(/^.*level.*\n/m))[0]).toMatch(new RegExp(`^${line}\n$`));
  }
});

test.each([
  [['--interval', '1s'], '--interval needs --csv'],
  [['--csv', '--interval', '0ms'], 'from 10ms to 24h'],
])('watch %j is refused', async (flags, message) => {
  expect(await rigbridge(['watch', ...flags])).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});
