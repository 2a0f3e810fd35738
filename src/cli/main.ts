#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { messageOf, type SpecError } from '../model/errors.js';
import { port, withFaultSwitches, withLogLevel } from './flags.js';
import { VERSION } from './package-files.js';
import type { RunFlags } from './run.js';

// Each command's code is loaded only when it runs, which keeps start-up short.

const program = new Command('rigbridge')
  .description('A bridge between rigs of serial and Modbus hardware and MQTT.')
  .version(VERSION)
  .showHelpAfterError('Add --help to see how it is used.')
  .exitOverride();

withFaultSwitches(
  withLogLevel(program.command('run'))
    .description('run a rig; with no file, the simulated demo')
    .argument('[file]', 'a rig file')
    .option('--simulate', 'use simulated devices and open no port to hardware')
    .option('--mqtt-url <url>', 'use this broker instead of the embedded one')
    .option('--broker-port <port>', "the embedded broker's port (default 1883; 0 picks a free one)", port)
    .option('--web-port <port>', 'the port of /healthz (default 8080; 0 picks a free one)', port),
).action(async (file: string | undefined, flags: RunFlags, command: Command) => {
  if (file && !flags.simulate && (flags.pace || flags.echo || flags.latency || flags.fault)) {
    command.error('error: simulated faults need --simulate');
  }
  const [{ run }, { readBrokerUrl }] = await Promise.all([import('./run.js'), import('../config/endpoints.js')]);
  try {
    flags = { ...flags, mqttUrl: readBrokerUrl(flags.mqttUrl ?? '') };
  } catch (error) {
    command.error(`error: --mqtt-url: ${messageOf(error)}: ${(error as SpecError).mend}`);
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
    .description("serve a rig's simulated devices over TCP, for other tools")
    .argument('[file]', 'a rig file (default: the demo)')
    .option('--port <port>', "the first link's port; the others follow it (0 picks free ones)", port, 5020),
).action(async (file, flags) => (await import('./simulate.js')).simulate(file, flags));

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    const { RigFileError } = await import('../config/problems.js');
    const count = error instanceof RigFileError ? error.problems.length : 0;
    console.error(
      count > 0 ? `${messageOf(error)}\n\n${count} problem${count > 1 ? 's' : ''}.` : `error: ${messageOf(error)}`,
    );
    process.exitCode = count > 0 ? 2 : 1;
  }
}
