import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { type CodeBlock, codeBlocksOf } from '../support/manual.js';
import { exec, freePort, launch, scratchFolder } from '../support/processes.js';
import { installNode, type NodeVersion } from './node-versions.js';
import { socat } from './peers.js';
import { PYTHON } from './python.js';

// These functions do what a reader of docs/tutorial.md does. They take every command from the page: an `sh` block is
// typed, a `text` block is the output that must follow, and a `yaml` block is the rig file.

const BLOCKS = codeBlocksOf('docs/tutorial.md');
const isInstallation = ({ heading }: CodeBlock): boolean => heading.startsWith('From ');

export type Source = 'a clone' | 'a tarball' | 'a git URL';

/** A reader's terminal, in which `rigbridge` is installed. */
export interface Terminal {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
}

/** Installs rigbridge as the page says, under a global prefix of its own. A tarball must lie in `cwd`. */
export async function installAsWritten(
  source: Source,
  version: NodeVersion,
  { repository, cwd = scratchFolder() }: { repository?: string; cwd?: string },
): Promise<Terminal> {
  const prefix = scratchFolder();
  const env = {
    ...process.env,
    PATH: [join(prefix, 'bin'), await installNode(version), process.env.PATH].join(':'),
    npm_config_prefix: prefix,
    npm_config_prefer_offline: 'true',
  };
  const { code } = BLOCKS.find(({ heading }) => heading === `From ${source}`);
  const retried = `npm() { "${resolve('scripts/retried.sh')}" npm "$@"; }`;
  const script = `${retried}\n${code.replace('GIT_URL', `file://${repository}`)}`;
  expect(await exec('bash', ['-e', '-c', script], { cwd, env })).toMatchObject({ code: 0 });
  expect(existsSync(join(prefix, 'bin/rigbridge'))).toBe(true);
  return { cwd, env };
}

/** Follows the rest of the page with pymodbus as the board and the meter, and checks what has reached the relays. */
export async function followWithDevices(terminal: Terminal): Promise<void> {
  const path = join(scratchFolder(), 'tty');
  await socat(path, `pty,raw,echo=0,link=${path}-far`);
  const devices = await launch(PYTHON, ['test/interop/tutorial-devices.py', `${path}-far`]);
  await devices.prints(/^ready$/m);
  const steps = BLOCKS.filter((block) => !isInstallation(block) && !block.code.includes('--simulate'));
  await follow(steps, terminal, path);
  await expect
    .poll(() => devices.output().match(/(?<=^write: ).*/gm))
    .toEqual([
      'unit 1, function 5, address 0, [1]',
      'unit 1, function 15, address 1, [1, 1, 1]',
      'unit 1, function 15, address 0, [0, 0, 0, 0, 0, 0, 0, 0]',
      'unit 1, function 5, address 0, [1]',
      'unit 1, function 5, address 0, [0]',
    ]);
}

/** Follows the page as a reader with no hardware does. The simulated meter shows other numbers than the page. */
export async function followWithoutHardware(terminal: Terminal): Promise<void> {
  const steps = BLOCKS.filter(
    (block) => !isInstallation(block) && !/^[23]\. /.test(block.heading) && block.code !== 'rigbridge run rig.yaml\n',
  ).map((block) => ({ ...block, code: block.code.replace(/(?<=^| )\d+\.\d+$/gm, '...') }));
  await follow(steps, terminal, join(scratchFolder(), 'absent'));
}

async function follow(steps: readonly CodeBlock[], { cwd, env }: Terminal, serialPort: string): Promise<void> {
  const brokerPort = await freePort();
  const options = { cwd, env: { ...env, RIGBRIDGE_MQTT_URL: `mqtt://127.0.0.1:${brokerPort}` } };
  const clients = ['pub', 'sub'].map(
    (verb) => `mosquitto_${verb}() { command mosquitto_${verb} -p ${brokerPort} "$@"; }`,
  );
  const localised = (text: string): string =>
    text.replaceAll('/dev/ttyUSB0', serialPort).replace(':1883', `:${brokerPort}`).replace(':8080', ':...');
  const rigFile = join(cwd, 'rig.yaml');
  let bridge: Awaited<ReturnType<typeof launch>> | undefined;

  for (const [at, step] of steps.entries()) {
    const code = localised(step.code);
    const shown = steps[at + 1]?.language === 'text' ? localised(steps[at + 1].code) : '';
    if (step.language === 'yaml') {
      // Before the bridge starts, the page shows what `init` has written. Afterwards the reader edits the file.
      if (bridge) writeFileSync(rigFile, code);
      else expect(parse(readFileSync(rigFile, 'utf8'))).toEqual(parse(code));
    } else if (step.language === 'sh' && code.startsWith('rigbridge run')) {
      bridge = await launch('bash', ['-c', `exec ${code.trim()} --broker-port ${brokerPort} --web-port 0`], options);
      await bridge.prints(/ready; try.*\n/);
      const lines = bridge.output().match(/^\{.*\}$/gm);
      const log = lines.map((line) => JSON.parse(line));
      for (const line of shown.trim().split('\n'))
        expect(log.map(({ msg }) => msg).join('\n')).toMatch(patternOf(line));
      expect((await fetch(log.find(({ web }) => web).web)).status).toBe(200);
    } else if (step.language === 'sh') {
      const result = await exec('bash', ['-e', '-c', [...clients, code].join('\n')], options);
      const fails = shown.startsWith('error:');
      expect(result, code).toMatchObject({ code: fails ? 1 : 0 });
      if (shown) expect(fails ? result.stderr : result.stdout, code).toMatch(patternOf(shown));
    }
  }
  expect(await bridge.stop('SIGINT')).toBe(0);
}

/** Matches whole lines of output as the page shows them: `...` stands for anything, and columns may be wider. */
function patternOf(shown: string): RegExp {
  const literal = (text: string): string => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&').replace(/ +/g, ' +');
  return new RegExp(`^${shown.trim().split('...').map(literal).join('.+')}$`, 'ms');
}
