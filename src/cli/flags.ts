import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseDuration } from '../model/numbers.js';
import { INSTANCE_NAME } from '../model/partition.js';
import { parseBoolean } from '../model/value.js';
import { FAULTS, type Fault } from '../simulator/faults.js';
import { QUIRKS, type Quirk, type Quirks } from '../simulator/quirks.js';

/** What a scan tries unless it is told otherwise. The commonest rate comes first. */
export const SCAN_BAUD_RATES: readonly number[] = [9600, 19_200, 38_400, 115_200, 4800, 2400];
export const SCAN_UNITS = '1-32';

/** Parses a port number. Like each parser in this file, it throws an error that Commander shows with the flag. */
export function port(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Use a port from 1 to 65535, or 0 for a free one.');
}

export function host(text: string): string {
  const bare = text.replace(/^\[(.*)\]$/, '$1');
  if (isIP(bare) !== 0 || /^[\w.-]+$/.test(bare)) return bare;
  throw new InvalidArgumentError('Write an address with no port, such as 127.0.0.1, or 0.0.0.0 for every network.');
}

export function baudList(text: string): number[] {
  const rates = text.split(',').map(Number);
  if (rates.every((rate) => Number.isInteger(rate) && rate >= 50)) return rates;
  throw new InvalidArgumentError('Write baud rates such as 9600,19200.');
}

export function baudRate(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 50) return Number(text);
  throw new InvalidArgumentError('Write one baud rate, such as 9600.');
}

function stopBits(text: string): number {
  if (text === '1' || text === '2') return Number(text);
  throw new InvalidArgumentError('Use 1 or 2.');
}

function dataBits(text: string): number {
  if (text === '7' || text === '8') return Number(text);
  throw new InvalidArgumentError('Use 7 or 8.');
}

function level(text: string): boolean {
  const isHigh = parseBoolean(text);
  if (isHigh === undefined) throw new InvalidArgumentError('Write true or false.');
  return isHigh;
}

export function unitList(text: string): number[] {
  const units = text.split(',').flatMap((part) => {
    const [, first, last = first] = /^ *(\d{1,3})(?:-(\d{1,3}))? *$/.exec(part) ?? [];
    const count = Number(last) - Number(first) + 1;
    return count > 0 ? Array.from({ length: count }, (_, at) => Number(first) + at) : [0];
  });
  if (units.every((unit) => unit >= 1 && unit <= 255)) return [...new Set(units)];
  throw new InvalidArgumentError('Write unit ids from 1 to 255, such as 1,2 or 1-4.');
}

export function unitId(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 255) return Number(text);
  throw new InvalidArgumentError('Write one unit id from 0 to 255.');
}

export interface DeviceFlag {
  readonly name?: string;
  readonly profile: string;
  readonly units?: readonly number[];
}

/** Parses `[NAME=]PROFILE[@UNITS]`, and adds it to those of earlier uses of the flag. */
export function deviceList(text: string, earlier: DeviceFlag[] = []): DeviceFlag[] {
  const [, name, profile, units] = /^(?:([^=/\\]+)=)?([^=]+?)(?:@([^@/\\]*))?$/.exec(text) ?? [];
  if (!profile) throw new InvalidArgumentError('Write [NAME=]PROFILE[@UNITS], such as meter=eastron-sdm120@2.');
  return [...earlier, { name, profile, units: units === undefined ? undefined : unitList(units) }];
}

export function scaleFactor(text: string): number {
  // The comma in 1,000 may group thousands, so that is refused.
  const factor = Number(/^[-+]?[1-9]\d{0,2},\d{3}$/.test(text) ? text : text.replace(',', '.'));
  if (Number.isFinite(factor) && factor !== 0) return factor;
  throw new InvalidArgumentError('Write the size of one step, such as 0.1.');
}

export function lineNumber(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Write the number of a line, from 1.');
}

export function instanceName(text: string): string {
  if (INSTANCE_NAME.test(text)) return text;
  throw new InvalidArgumentError('Use up to 32 letters, digits, _ or -.');
}

/** Parses a comma-separated list, and adds it to those of earlier uses of the same flag. */
export function wordList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((word) => word.trim())];
}

export function duration(text: string): number {
  const value = parseDuration(text);
  if (value === undefined) throw new InvalidArgumentError('Write a duration such as 20ms.');
  return value;
}

function fault(text: string, earlier: object = {}): Partial<Record<Fault, number>> {
  const [name = '', rate] = text.split('=');
  if (Object.hasOwn(FAULTS, name) && rate && Number(rate) >= 0 && Number(rate) <= 1)
    return { ...earlier, [name]: Number(rate) };
  throw new InvalidArgumentError(
    `Write NAME=CHANCE, such as corrupt=0.05. The names are ${Object.keys(FAULTS).join(', ')}.`,
  );
}

function quirk(text: string, earlier: Quirks = {}): Quirks {
  const [name = '', setting] = text.split('=');
  if (!Object.hasOwn(QUIRKS, name)) throw new InvalidArgumentError(`The names are ${Object.keys(QUIRKS).join(', ')}.`);
  const usual = QUIRKS[name as Quirk];
  if (setting === undefined) return { ...earlier, [name]: true };
  if ('time' in usual && duration(setting) > 0) return { ...earlier, [name]: duration(setting) };
  if ('count' in usual && /^\d+$/.test(setting)) return { ...earlier, [name]: Number(setting) };
  const form = 'time' in usual ? `, or ${name}=${usual.time}ms` : 'count' in usual ? `, or ${name}=${usual.count}` : '';
  throw new InvalidArgumentError(`Write ${name} alone${form}.`);
}

export function withLogLevel(command: Command): Command {
  const levels = ['debug', 'info', 'warn', 'error', 'silent'];
  return command.addOption(
    new Option('--log-level <level>', 'the least that is logged').choices(levels).default('info'),
  );
}

export function withFaultSwitches(command: Command): Command {
  return command
    .optionsGroup('Simulated faults:')
    .option('--pace', "frames take the time that they would at the link's baud rate")
    .option('--latency <duration>', 'each device waits this long before it answers', duration)
    .option('--echo', 'the line hands back what is sent')
    .option(
      '--fault <name=chance>',
      `repeatable; the chance for each request of: ${Object.keys(FAULTS).join(', ')}`,
      fault,
    )
    .option('--quirk <name[=setting]>', `repeatable; a lasting habit: ${Object.keys(QUIRKS).join(', ')}`, quirk);
}

/** Adds the flags that describe a Modbus line, apart from its baud rate and timeout. */
export function withLinkFlags(command: Command): Command {
  return command
    .addOption(new Option('--parity <parity>', 'of a serial port; usually none').choices(['none', 'even', 'odd']))
    .option('--data-bits <count>', '7 or 8 (default: 8)', dataBits)
    .option('--stop-bits <count>', '1 or 2 (default: 1)', stopBits)
    .addOption(
      new Option('--protocol <name>', 'by default RTU on a serial port, and TCP on a network').choices([
        'modbus-rtu',
        'modbus-ascii',
        'modbus-tcp',
      ]),
    )
    .addOption(new Option('--rtu', 'short for --protocol modbus-rtu, for a transparent gateway').conflicts('protocol'))
    .option('--udp', 'reach HOST:PORT by UDP')
    .option('--dtr <level>', 'true or false: the level of the DTR line', level)
    .option('--rts <level>', 'true or false: the level of the RTS line', level)
    .option('--open-delay <duration>', 'the wait after opening the port, for a device that is deaf at first', duration)
    .option('--tolerate <list>', 'the fields that the device always gets wrong, such as transaction_id', wordList);
}

/** Adds the flags of the commands that talk to a running rig. */
export function withBroker(command: Command): Command {
  const option = (flags: string, description: string, variable: string): Option =>
    new Option(flags, description).env(`RIGBRIDGE_${variable}`);
  return command
    .option('--json', 'print JSON')
    .addOption(option('--rig <file>', 'take the broker, prefix and login from this rig file', 'RIG'))
    .addOption(
      option('--mqtt-url <url>', 'the broker, or several with commas between them', 'MQTT_URL').default(
        'mqtt://127.0.0.1:1883',
      ),
    )
    .addOption(option('--prefix <prefix>', "the rig's topic prefix", 'PREFIX').default('rig'))
    .addOption(
      option('--ca <file>', "the certificate that the broker's is signed by", 'CA').argParser((file) =>
        readFileSync(file, 'utf8'),
      ),
    )
    .addOption(option('--username <name>', 'for the broker', 'USERNAME'))
    .addOption(
      option('--password <password>', 'better given in the environment, where other users do not see it', 'PASSWORD'),
    )
    .addOption(
      new Option('--timeout <duration>', 'how long to wait for the bridge').argParser(duration).default(5000, '5s'),
    );
}
