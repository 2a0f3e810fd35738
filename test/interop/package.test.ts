import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { CLI, exec, runBridge, scratchFile, scratchFolder } from '../support/processes.js';
import { oneDevice } from '../support/rigs.js';
import { mockSupervisor, startAddOn } from '../support/supervisor.js';
import { watch } from '../support/watcher.js';
import { mosquitto, serialDevice } from './peers.js';
import { followWithDevices, installAsWritten } from './tutorial.js';

const INSTALL_TIME = 900_000;
const RETRIED = resolve('scripts/retried.sh');

async function run(cwd: string, program: string, ...args: string[]) {
  const result = await exec(program, args, { cwd, env: { ...process.env, npm_config_prefer_offline: 'true' } });
  expect(result).toMatchObject({ code: 0 });
  return result.stdout;
}

/** The files that a clone would have, edits included, as a repository of its own. */
async function freshClone() {
  const folder = scratchFolder();
  const files = (await run('.', 'git', 'ls-files', '-co', '--exclude-standard')).split('\n').filter(existsSync);
  for (const file of files) cpSync(file, join(folder, file));
  await run(folder, 'git', 'init', '-q');
  await run(folder, 'git', 'add', '.');
  await run(folder, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.org', 'commit', '-qm', 'copy');
  return folder;
}

/** Has the command write the add-on, does natively what its Dockerfile says, and starts the result. */
async function expectWorkingAddOn(command: string) {
  const [folder, image] = [scratchFolder(), scratchFolder()];
  await run('.', 'node', command, 'add-on', folder);
  let start: string[];
  for (const line of readFileSync(join(folder, 'Dockerfile'), 'utf8').split('\n')) {
    const [instruction, ...words] = line.split(' ');
    if (instruction === 'RUN') await run(image, RETRIED, ...words);
    if (instruction === 'CMD') start = JSON.parse(words.join(' ').replace('/app', image)).slice(1);
    for (const source of instruction === 'COPY' ? words.slice(0, -1) : [])
      cpSync(join(folder, source), join(image, source.replace(/^app/, '')), { recursive: true });
  }
  const [broker, device] = [await mosquitto(), await serialDevice()];
  const rig = oneDevice({ profile: 'waveshare-relay-8' }, { serial: device.path });
  const addOn = await startAddOn(await mockSupervisor({ port: broker.port }), {
    folder: dirname(scratchFile(rig)),
    command: start,
  });
  const watcher = await watch(broker.url);
  await watcher.sees('rig/bridge/status', 'online');
  expect(await watcher.command('rig/entity/2/set', 'ON')).toMatchObject({ ok: true });
  expect((await fetch(`${addOn.web}/main.js`)).status).toBe(200);
}

test('the add-on that a clone writes builds by itself', () => expectWorkingAddOn(CLI), INSTALL_TIME);

/** Uses the command and the library in a project that has rigbridge among its modules. */
async function expectWorkingPackage(app: string) {
  const device = await serialDevice();
  const demo = 'node_modules/rigbridge/examples/demo.yaml';
  for (const args of [[], [demo]]) {
    const bridge = await runBridge(args, { cwd: app, env: device.env }, [join(app, 'node_modules/.bin/rigbridge')]);
    expect(await (await watch(bridge.url)).command('rig/entity/5/set', '3')).toMatchObject({ ok: true });
  }
  await expect.poll(device.writes).toEqual([[1, 'hr', 5, [3]]]);

  const installed = join(app, 'node_modules/.bin/rigbridge');
  await run(app, installed, 'init', '--profile', 'numato-relay-8');
  writeFileSync(join(app, 'rig.ts'), await run(app, installed, 'types', 'rig.yaml'));
  const program = `
      import { openRig } from 'rigbridge';
      import { connect } from 'rigbridge/client';
      import type { Rig } from './rig.js';
      const rig = await openRig<Rig>('rig.yaml', { simulate: true });
      const client = await connect<Rig>((await rig.bridge.serve({ brokerPort: 0, webPort: 0 })).brokerUrl);
      await client.entity(2).set(true);
      console.log(await rig.entity(2).get());
      await Promise.all([client.bridge.close(), rig.bridge.close()]);`;
  writeFileSync(join(app, 'main.ts'), program);
  await run(app, resolve('node_modules/.bin/tsc'), '--strict', '--module', 'nodenext', '--target', 'es2022', 'main.ts');
  expect(await run(app, 'node', 'main.js')).toBe('true\n');
}

function newProject() {
  return dirname(scratchFile({ type: 'module' }, 'package.json'));
}

// The tutorial runs once after each way of installing, and on each Node at least once.

test(
  'installed from a clone and from its tarball, the tutorial, the command and the library work',
  async () => {
    const fromClone = await installAsWritten('a clone', 20, { repository: await freshClone() });
    await followWithDevices(fromClone);

    const [downloads, app] = [scratchFolder(), newProject()];
    await run(join(fromClone.cwd, 'rigbridge'), RETRIED, 'npm', 'pack', '--pack-destination', downloads);
    await run(app, RETRIED, 'npm', 'install', join(downloads, readdirSync(downloads)[0]));
    await followWithDevices(await installAsWritten('a tarball', 24, { cwd: downloads }));
    await expectWorkingPackage(app);
    await expectWorkingAddOn(join(app, 'node_modules/.bin/rigbridge'));
  },
  INSTALL_TIME,
);

test(
  'installed from a git URL, the tutorial, the command and the library work',
  async () => {
    const terminal = await installAsWritten('a git URL', 24, { repository: await freshClone() });
    await followWithDevices(terminal);

    // npm builds a git URL in the same way for a project, so the project borrows this installation.
    const [app, prefix] = [newProject(), terminal.env.npm_config_prefix];
    mkdirSync(join(app, 'node_modules'));
    symlinkSync(join(prefix, 'lib/node_modules/rigbridge'), join(app, 'node_modules/rigbridge'));
    symlinkSync(join(prefix, 'bin'), join(app, 'node_modules/.bin'));
    await expectWorkingPackage(app);
  },
  INSTALL_TIME,
);

test("the compose file's command and the image's health check work, run natively", async () => {
  const { services } = parse(readFileSync('docker-compose.yml', 'utf8'));
  for (const port of Object.values(services).flatMap((service) => service.ports ?? []))
    expect(port).toMatch(/^127\.0\.0\.1:/);
  const broker = await mosquitto();
  const { command, ports } = services.rigbridge;
  // A published port reaches only a listener on the container's own address, which loopback is not.
  expect({ ports, command: command.join(' ') }).toEqual({
    ports: ['127.0.0.1:8080:8080'],
    command: expect.stringMatching(/^run .*--web-host 0\.0\.0\.0/),
  });
  const native = { 'mqtt://mosquitto:1883': broker.url, '0.0.0.0': '127.0.0.1' };
  const bridge = await runBridge(command.slice(1).map((word) => native[word] ?? word));
  expect((await fetch(bridge.web)).status).toBe(200);
  const [, check] = /^HEALTHCHECK[^[]*(\[.*\])$/m.exec(readFileSync('Dockerfile', 'utf8'));
  const [program, ...words] = JSON.parse(check.replace('http://127.0.0.1:8080', bridge.web));
  await expect.poll(async () => (await exec(program, words)).code).toBe(0);
  await broker.stop();
  await expect.poll(async () => (await exec(program, words)).code).toBe(1);
});
