import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CLI, exec, launch, rigbridge, runBridge, scratchFile } from '../support/processes.js';

const NASTY = 'a\u009b2J\u001b]0;x\u0007\u007f\u202e\u2028z';
const ESCAPED = 'a\\u009b2J\\u001b]0;x\\u0007\\u007f\\u202e\\u2028z';
/** Any control character but a line feed. */
const RAW = /(?!\n)[\p{Cc}\u2028-\u202e]/u;
const RIG = { rig: { label: NASTY, value: { type: 'enum', options: [NASTY], default: NASTY } } };

test.each([
  ['check', RIG],
  ['check --json', RIG],
  ['types', RIG],
  ['check', { rig: { [NASTY]: 1 } }],
  ['check --json', { rig: { [NASTY]: 1 } }],
  ['profiles', { [NASTY]: 1 }],
])('%s escapes control characters in a file and in its name (%#)', async (command, content) => {
  const { stdout, stderr } = await rigbridge([...command.split(' '), scratchFile(content, `${NASTY}.yaml`)]);
  expect(stdout + stderr).toContain(ESCAPED);
  expect(stdout + stderr).not.toMatch(RAW);
});

test('so does a usage error', async () => {
  expect((await rigbridge([NASTY])).stderr).toContain(ESCAPED);
});

test('get, watch and the log escape them, and their JSON means the same', async () => {
  const file = scratchFile(RIG, `${NASTY}.yaml`);
  const bridge = await runBridge([file]);
  const broker = ['--mqtt-url', bridge.url];
  const [plain, json] = await Promise.all([rigbridge(['get', ...broker]), rigbridge(['get', '--json', ...broker])]);
  const watcher = await launch(process.execPath, [CLI, 'watch', '--json', ...broker]);
  await watcher.prints(/"value".*\n/);
  expect(plain.stdout).toBe(`${ESCAPED}\n`);
  expect(JSON.parse(json.stdout).targets[0].value).toBe(NASTY);
  expect(bridge.logs().find((line) => line.version).file).toBe(file);
  expect(json.stdout + watcher.output() + bridge.output()).not.toMatch(RAW);
});

const runModule = (code: string) =>
  exec(process.execPath, ['--input-type=module', '-e', code], { env: { NO_COLOR: '1' } });

test('so does the readable log of a terminal', async () => {
  const { stdout } = await runModule(`
    import { createLogger } from './dist/cli/logger.js';
    process.stdout.isTTY = true;
    const text = '${ESCAPED}';
    (await createLogger('info', { redact: String })).warn({ [text]: [text], err: new Error(text) }, text + '\\nnext');`);
  expect(stdout).toContain(`${ESCAPED}\\nnext`);
  expect(stdout).not.toMatch(RAW);
});

test("so does the library's log", async () => {
  const { stdout } = await runModule(`
    import { openRig, property } from './dist/index.js';
    const read = () => { throw new Error('${ESCAPED}'); };
    await (await openRig({ rig: { value: property({ type: 'text' }, { read }) } })).bridge.close();`);
  expect(stdout).toContain(ESCAPED);
  expect(stdout).not.toMatch(RAW);
});

test('only cli/output.ts prints to the console', () => {
  const files = readdirSync('src', { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.ts'));
  expect(files.filter((name) => /\bconsole\.\w+\(/.test(readFileSync(`src/${name}`, 'utf8')))).toEqual([
    'cli/output.ts',
  ]);
});
