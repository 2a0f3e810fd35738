import { Command, CommanderError, Option } from 'commander';
import { VERSION } from '../library/package-files.js';
import { explain, SpecError } from '../model/errors.js';
import { HIDDEN } from '../model/hide-passwords.js';
import {
  baudList,
  baudRate,
  deviceList,
  duration,
  host,
  instanceName,
  lineNumber,
  port,
  SCAN_BAUD_RATES,
  SCAN_UNITS,
  scaleFactor,
  unitId,
  unitList,
  withBroker,
  withFaultSwitches,
  withLinkFlags,
  withLogLevel,
  wordList,
} from './flags.js';
import { withImportFlags } from './import-flags.js';
import { printError, printErrorText } from './output.js';
import type { RemoteFlags } from './remote-session.js';
import type { RunFlags } from './run.js';

// Each command's code is loaded only when it runs, which keeps start-up short.

const program = new Command('rigbridge')
  .description('A bridge between rigs of serial and Modbus hardware and MQTT.')
  .version(VERSION)
  .showHelpAfterError('Add --help to see how it is used.')
  .configureOutput({ outputError: printUsageError })
  .exitOverride();

withFaultSwitches(
  withLogLevel(program.command('run'))
    .description('run a rig; with no file, the simulated demo')
    .argument('[file]', 'a rig file')
    .option('--simulate', 'use simulated devices and open no port to hardware')
    .option('--data-dir <folder>', 'where scenes, timers and held values are kept (default: beside the rig file)')
    .option('--trace', 'log every frame, in hex and decoded')
    .option('--mqtt-url <url>', "use this broker instead of the embedded one, or a cluster's nodes, such as a,b")
    .option('--broker-port <port>', "the embedded broker's port (default 1883; 0 picks a free one)", port)
    .option('--web-host <address>', 'the address that the web port listens on (default 127.0.0.1)', host)
    .option('--web-port <port>', 'the web port (default 8080; 0 picks a free one)', port)
    .option('--instance <name>', 'be one of several bridges that share the rig and its broker', instanceName)
    .option('--links <list>', 'the links that this instance runs, such as a,b', wordList),
).action(async (file: string | undefined, flags: RunFlags, command: Command) => {
  if (file && !flags.simulate && (flags.pace || flags.echo || flags.latency || flags.fault)) {
    command.error('error: simulated faults need --simulate');
  }
  if (flags.links && !flags.instance) command.error('error: --links needs --instance, a name for this bridge');
  const [{ run }, { readBrokerUrl }] = await Promise.all([import('./run.js'), import('../config/schema/endpoints.js')]);
  try {
    flags = { ...flags, mqttUrl: readBrokerUrl(flags.mqttUrl ?? '') };
  } catch (error) {
    command.error(`error: --mqtt-url: ${explain(error)}`);
  }
  await run(file, flags);
});

program
  .command('check')
  .description('check a rig file and print its tree; opens no port')
  .argument('<file>', 'a rig file')
  .option('--json', 'print JSON')
  .action(async (file, flags) => (await import('./check.js')).check(file, flags));

withFaultSwitches(
  withLogLevel(program.command('simulate'))
    .description("serve a rig's simulated devices over TCP or UDP, for other tools")
    .argument('[file]', 'a rig file (default: the demo)')
    .option('--port <port>', "the first link's port; the others follow it (0 picks free ones)", port, 5020),
).action(async (file, flags) => (await import('./simulate.js')).simulate(file, flags));

withBroker(program.command('set'))
  .description('send a command to a running rig, wait for its result, and exit by it')
  .argument('<address>', 'such as entity/5, sub/3/enable, name/pump or scene/evening/recall')
  .argument('[value]', 'as in a payload; an action needs none')
  .option('--expires <duration>', 'how long it may wait to be sent (default 5s)')
  .action(async (address, value, _, command) =>
    (await import('./set.js')).set(address, value, await remoteFlags(command)),
  );

withBroker(program.command('get'))
  .description('read a value or a subtree of a running rig from the hardware')
  .argument('[address]', 'by default, the whole rig', '')
  .option('--expires <duration>', 'how long it may wait for the line (default 5s)')
  .action(async (address, _, command) => (await import('./get.js')).get(address, await remoteFlags(command)));

withBroker(program.command('watch'))
  .description('print the state of a value or a subtree of a running rig, and each change')
  .argument('[address]', 'by default, the whole rig', '')
  .option('--timestamps', 'put the time on each line (default: on a terminal, without --json)')
  .option('--no-timestamps', 'leave the time out on a terminal too')
  .addOption(new Option('--csv', 'print CSV, with a row for each change').conflicts('json'))
  .option('--interval <duration>', 'with --csv: a column for each value, and a row this often', duration)
  .action(async (address, { csv, interval, timestamps }, command: Command) => {
    if (interval !== undefined && !csv) command.error('error: --interval needs --csv');
    if (interval < 10 || interval > 86_400_000) command.error('error: --interval must be from 10ms to 24h');
    if (csv && timestamps === false) command.error('error: CSV always has a time column: leave out --no-timestamps');
    await (await import('./watch.js')).watch(address, await remoteFlags(command));
  });

withLinkFlags(
  program
    .command('init')
    .description('write a commented rig file; on a terminal it guides you, unless flags are given')
    .argument('[file]', 'the file to write; it is never overwritten', 'rig.yaml')
    .addOption(new Option('--serial <path>', 'the serial port (default /dev/ttyUSB0)').conflicts('tcp'))
    .option('--tcp <host:port>', 'a TCP port in its place')
    .addOption(
      new Option('--scan', 'find the units and their profiles by reading, and show the first values').conflicts(
        'profile',
      ),
    )
    .option('--device <[name=]profile[@units]>', 'repeatable; such as meter=eastron-sdm120@2', deviceList)
    .option('--read', 'read the devices once, and show their values')
    .option('--mqtt-url <url>', 'use this broker, and test the login')
    .option('--username <name>', 'for the broker; the password is taken from the variable MQTT_PASSWORD')
    .option('--timeout <duration>', 'the wait for each answer', duration)
    .option('--baud <rate>', "if not the profile's own", (text) => baudList(text)[0])
    .option('--profile <name>', 'the kind of device; see `rigbridge profiles`')
    .option(
      '--units <list>',
      'Modbus unit ids, one device each, such as 1,2 or 1-4; with --scan, those to try',
      unitList,
    ),
).action(async (file, flags) => (await import('./init/init.js')).init(file, flags));

withImportFlags(program.command('import')).action(async (file, flags, command) =>
  (await import('./import.js')).importCommand(file, flags, command),
);

program
  .command('passwd')
  .description("print a password's hash, for users in a rig file")
  .action(async () => (await import('./passwd.js')).passwd());

program
  .command('ports')
  .description('list the serial ports')
  .option('--json', 'print JSON')
  .action(async (flags) => (await import('./ports.js')).ports(flags));

withLinkFlags(
  program
    .command('scan')
    .description('look for Modbus units and their baud rates; only reads')
    .argument('<port>', 'a serial port, or HOST:PORT')
    .option('--baud <list>', 'the rates to try', baudList, [...SCAN_BAUD_RATES])
    .addOption(
      new Option('--units <list>', 'the unit ids to try').argParser(unitList).default(unitList(SCAN_UNITS), SCAN_UNITS),
    )
    .addOption(new Option('--timeout <duration>', 'the wait for each answer').argParser(duration).default(100, '100ms'))
    .option('--json', 'print JSON'),
).action(async (where, flags) => (await import('./scan.js')).scan(where, flags));

withLinkFlags(
  program
    .command('read')
    .description("show a Modbus unit's registers in every format, and the line for a rig file; only reads")
    .argument('<port>', 'a serial port, or HOST:PORT')
    .argument('<address>', "a wire address (72, 0x48, 0048H), a manual's number (30073), or a range such as 0-40")
    .option('--unit <id>', 'the unit id', unitId, 1)
    .option('--expect <value>', "what the device's display shows, such as 230.4V; finds format, order and scale")
    .addOption(
      new Option('--table <table>', 'by default each is tried').choices(['holding', 'input', 'coil', 'discrete']),
    )
    .option('--format <format>', 'only this format, such as int16, float32 or text')
    .option('--order <order>', 'only this order: ABCD, CDAB, BADC or DCBA')
    .option('--scale <factor>', 'only this scale, such as 0.1', scaleFactor)
    .option('--name <name>', "the value's name in the rig file", 'reading')
    .addOption(new Option('--out <file>', 'write a new rig file with the value; - prints it').conflicts('watch'))
    .option('--pick <number>', 'with --out: which of the listed lines to take', lineNumber)
    .option('--watch', 'keep reading, and print each change')
    .addOption(
      new Option('--interval <duration>', 'with --watch: the pause between reads')
        .argParser(duration)
        .default(1000, '1s'),
    )
    .option('--json', 'print JSON')
    .option('--timeout <duration>', 'the wait for each answer (default: 500ms)', duration)
    .option('--baud <rate>', 'of a serial port (default: 9600)', baudRate),
).action(async (where, address, flags) => (await import('./read/read.js')).read(where, address, flags));

program
  .command('profiles')
  .description('list the built-in device profiles, or print one')
  .argument('[name]', 'a profile')
  .option('--json', 'print JSON')
  .action(async (name, flags) => (await import('./profiles.js')).profiles(name, flags));

program
  .command('types')
  .description("print a rig file's TypeScript type, for the client and the library")
  .argument('<file>', 'a rig file')
  .action(async (file) => (await import('./types.js')).types(file));

program
  .command('add-on')
  .description("write a folder to copy into Home Assistant's local add-ons")
  .argument('<folder>', 'a new folder, or one that this command has written before')
  .action(async (folder) => (await import('./add-on/write-folder.js')).writeAddOn(folder));

program
  .command('run-add-on', { hidden: true })
  .description("the Home Assistant add-on's start script; the defaults are those of Home Assistant OS")
  .option('--config-dir <folder>', 'the folder of rig.yaml', '/config')
  .option('--options <file>', "the add-on's options", '/data/options.json')
  .option('--supervisor <url>', "the Supervisor's API", 'http://supervisor')
  .option('--ingress-proxy <address>', 'the only address that may use the web port', host, '172.30.32.2')
  .option('--web-host <address>', 'the address that the web port listens on', host, '0.0.0.0')
  .option('--web-port <port>', 'the web port', port, 8099)
  .action(async (flags) => (await import('./add-on/run-add-on.js')).runAddOn(flags));

/** Runs the command that the process's arguments name. */
export async function runProgram(): Promise<void> {
  try {
    await program.parseAsync();
  } catch (error) {
    process.exitCode = await reportFailure(error);
  }
  // A driver module may have left a timer or a socket open, which would keep the process alive.
  setTimeout(() => process.stdout.write('', () => process.exit()), 1000).unref();
}

/** The flags of `set`, `get` or `watch`, with what `--rig` adds to them. */
async function remoteFlags(command: Command): Promise<RemoteFlags> {
  const { rig, ...flags } = command.opts<RemoteFlags & { rig?: string }>();
  if (!rig) return flags;
  const { withRigBroker } = await import('./broker-from-rig.js');
  return withRigBroker(flags, rig, (name) => command.getOptionValueSource(name) === 'cli');
}

/** Commander repeats an unknown option with its value, which in `-Psecret` or `--pass=secret` is a password. */
function printUsageError(message: string): void {
  const shown = message.trimEnd().replace(/^(error: unknown option '(?:--[^=]*=|-[^-])).+'/s, `$1${HIDDEN}'`);
  for (const line of shown.split(/\n(?=\(Did you mean)/)) printError(line);
}

/** Says what went wrong, and gives the exit code. */
async function reportFailure(error: unknown): Promise<number> {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const { RigFileError } = await import('../config/problems.js');
  if (error instanceof RigFileError) {
    const count = error.problems.length;
    printErrorText(`${error.message}\n\n${count} problem${count > 1 ? 's' : ''}.`);
    return 2;
  }
  printError(`error: ${explain(error)}`);
  return error instanceof SpecError ? 2 : 1;
}
