import { existsSync, writeFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { createInterface } from 'node:readline/promises';
import { ProfileLibrary } from '../config/apply-profiles.js';
import { builtInProfiles } from '../config/load/profile-files.js';
import { parseConfig } from '../config/load-config.js';
import { listPorts } from '../link/usb-ports.js';
import { explain, SpecError } from '../model/errors.js';
import { escapeControls } from '../model/messages.js';
import { unitList } from './flags.js';
import { printLine } from './output.js';

interface InitFlags {
  readonly serial?: string;
  readonly tcp?: string;
  readonly profile?: string;
  readonly units?: readonly number[];
  readonly baud?: number;
}

/** Writes a commented rig file. It asks on a terminal unless flags say what to write, and never overwrites. */
export async function init(file: string, flags: InitFlags): Promise<void> {
  if (existsSync(file)) throw new Error(`${file} exists, and is left as it is: give another name`);
  const asks = process.stdin.isTTY && process.stdout.isTTY && Object.keys(flags).length === 0;
  const source = rigFile(asks ? await interview() : flags, dirname(file));
  parseConfig(source, file, {});
  writeFileSync(file, source, { flag: 'wx' });
  printLine(`Wrote ${file}. Next:`);
  for (const next of [`check ${file}`, `run ${file} --simulate`, `run ${file}`]) printLine(`  rigbridge ${next}`);
}

function protocolOf(profile: string | undefined): string | undefined {
  return profile ? String(new ProfileLibrary(process.env).get(profile, '.').link?.protocol) : undefined;
}

async function interview(): Promise<InitFlags> {
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  async function ask<T>(question: string, fallback: string, read: (answer: string) => T): Promise<T> {
    for (;;) {
      const answer = (await terminal.question(escapeControls(`${question} [${fallback}]: `))).trim() || fallback;
      try {
        return read(answer);
      } catch (error) {
        printLine(explain(error));
      }
    }
  }
  try {
    const ports = (await listPorts()).map((port) => port.stablePath ?? port.path);
    printLine(`Serial ports: ${ports.join(', ') || 'none found'}`);
    const port = await ask('Serial port, or HOST:PORT', ports[0] ?? '/dev/ttyUSB0', String);
    printLine(`Profiles: ${builtInProfiles().join(', ')}`);
    const [profile, protocol] = await ask('Profile, or none for a Modbus device of your own', 'none', (answer) =>
      answer === 'none' ? [] : [answer, protocolOf(answer)],
    );
    const units =
      protocol && !protocol.startsWith('modbus') ? undefined : await ask('Unit ids, such as 1,2 or 1-4', '1', unitList);
    return { [/^(?!usb:)[^/]+:\d+$/.test(port) ? 'tcp' : 'serial']: port, profile, units };
  } finally {
    terminal.close();
  }
}

function rigFile({ serial = '/dev/ttyUSB0', tcp, profile, units, baud }: InitFlags, folder: string): string {
  const own = protocolOf(profile);
  const protocol = own ?? (tcp ? 'modbus-tcp' : 'modbus-rtu');
  const isModbus = protocol.startsWith('modbus');
  if (units && !isModbus) throw new SpecError(`${profile} has no unit ids`, 'leave out --units');
  const fromFile = (path: string): string =>
    /^\.{1,2}\/|^[^/:]+\.ya?ml$/.test(path) ? `./${relative(folder, resolve(path))}` : path;
  const scalar = (text: string): string =>
    /^[\w./][\w./:-]*\w$/.test(text) ? text : JSON.stringify(text.replaceAll('${', () => '$${'));
  const gateway = tcp && own === 'modbus-rtu' ? ' # modbus-tcp if the gateway translates' : '';
  const devices = (units ?? [1]).map((unit, at) => {
    const lines = ['link: bus', ...(isModbus ? [`unit_id: ${unit}`] : [])];
    if (profile) lines.push(`profile: ${scalar(fromFile(profile))}`, ...(at === 0 ? OVERRIDES : []));
    else lines.push(...OWN_DEVICE);
    return `      - ${lines.join('\n        ')}`;
  });
  return `# Check this file with \`rigbridge check\`. Each key is described in docs/rig-file.md of the rigbridge package.

# With no url, rigbridge runs a broker of its own on 127.0.0.1:1883.
# mqtt:
#   url: mqtt://localhost:1883

# Home Assistant finds the rig by itself, if it uses the same broker.
home_assistant: true

links:
  bus:
    ${tcp ? `tcp: ${scalar(tcp)}` : `serial: ${scalar(fromFile(serial))}`}
    protocol: ${protocol}${gateway}
    ${baud ? `baud: ${baud}` : `# baud: 9600${profile ? " # if not the profile's" : ''}`}

rig:
  children:
    # Channels count on from one device to the next: rig/entity/0, rig/entity/1, ...
    device:
${devices.join('\n')}
`;
}

const OVERRIDES = ['# overrides:', '#   entity/0: { name: pump, label: Garden pump }'];

const OWN_DEVICE = [
  'children:',
  '  entity:',
  '    count: 4',
  "    # Take the addresses from the device's manual; they count from 0. Remove `access: read` once they are right.",
  '    value: { type: number, access: read, modbus: { holding: entity } }',
];
