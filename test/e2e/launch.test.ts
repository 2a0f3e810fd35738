import { copyFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { rigbridge, runBridge, scratchFile, scratchFolder } from '../support/processes.js';

const COMMAND = [process.execPath, resolve('dist/cli/main.js')];

/** Runs the demo until it is ready, and stops it. Every line that it has printed must be JSON, so V8 has said nothing. */
async function runOnce(cacheHome: string, command = COMMAND) {
  const bridge = await runBridge([], { env: { ...process.env, XDG_CACHE_HOME: cacheHome } }, command);
  expect(await bridge.stop('SIGTERM')).toBe(0);
  expect(bridge.logs().at(-1).msg).toBe('stopped');
}

test('the first start saves its compiled code, the next one uses it, and a damaged copy is replaced', async () => {
  const home = scratchFolder();
  await runOnce(home);
  const [name, ...others] = readdirSync(join(home, 'rigbridge'));
  expect(others).toEqual([]);
  const file = join(home, 'rigbridge', name);
  const saved = statSync(file);
  await runOnce(home);
  expect(statSync(file).ino).toBe(saved.ino);

  const damaged = readFileSync(file).fill(0xcc, saved.size >> 1);
  writeFileSync(file, damaged);
  await runOnce(home);
  expect(readFileSync(file).equals(damaged)).toBe(false);
});

test('code that another build of Node has saved is not used, since V8 would crash on it', async () => {
  const [home, otherNode] = [scratchFolder(), join(scratchFolder(), 'node')];
  const saved = () => readFileSync(join(home, 'rigbridge', readdirSync(join(home, 'rigbridge'))[0]));
  copyFileSync(process.execPath, otherNode);
  await runOnce(home, [otherNode, COMMAND[1]]);
  const ofOtherBuild = saved();
  await runOnce(home);
  expect(saved().equals(ofOtherBuild)).toBe(false);
});

test('the bridge runs where no cache can be written', async () => {
  const file = scratchFile('This is no folder.');
  await runOnce(file);
  expect(existsSync(join(file, 'rigbridge'))).toBe(false);
});

test('RigError is one class to a driver module and to the command, although each has its own copy', async () => {
  const driver = scratchFile(
    `import { RigError } from '${pathToFileURL('dist/index.js')}';
    export default {
      read: () => 0,
      write() {
        throw new RigError('invalid_value', 'not while it is hot');
      },
    };`,
    'driver.mjs',
  );
  const rig = { links: { own: { protocol: driver } }, rig: { link: 'own', value: { type: 'number', driver: {} } } };
  const bridge = await runBridge([scratchFile(rig)], {}, COMMAND);
  const { stdout } = await rigbridge(['set', 'value', '1', '--mqtt-url', bridge.url, '--json']);
  expect(JSON.parse(stdout).error).toEqual({ code: 'invalid_value', message: 'not while it is hot' });
});

test('the bundle comes with the licences of the packages in it', () => {
  const text = readFileSync('dist/cli/program.bundle.licences.txt', 'utf8');
  for (const name of ['aedes', 'mqtt', 'pino', 'yaml', 'zod'])
    expect(text).toMatch(new RegExp(`^${name} \\S+ \\(\\w+\\)\\n\\n\\S`, 'm'));
});
