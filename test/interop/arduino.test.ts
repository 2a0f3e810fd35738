import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exec, launch, runBridge, scratchFolder } from '../support/processes.js';
import { watch } from '../support/watcher.js';
import { socat } from './peers.js';

const HARDWARE = '/usr/share/arduino/hardware/arduino/avr';
const CORE = [
  'wiring.c',
  'wiring_digital.c',
  'wiring_analog.c',
  'hooks.c',
  'main.cpp',
  'abi.cpp',
  'Print.cpp',
  'HardwareSerial.cpp',
  'HardwareSerial0.cpp',
];

async function compileSketch(folder: string) {
  const [elf, image] = [join(folder, 'sketch.elf'), join(folder, 'sketch.bin')];
  const flags = [
    '-mmcu=atmega328p',
    '-DF_CPU=16000000L',
    '-Os',
    '-ffunction-sections',
    '-fdata-sections',
    '-Wl,--gc-sections',
  ];
  const includes = [`-I${HARDWARE}/cores/arduino`, `-I${HARDWARE}/variants/standard`];
  const sources = [
    ...CORE.map((file) => `${HARDWARE}/cores/arduino/${file}`),
    '-x',
    'c++',
    'examples/arduino/rig_io/rig_io.ino',
  ];
  expect(
    await exec('avr-gcc', [...flags, '-std=gnu++11', '-fno-exceptions', ...includes, ...sources, '-o', elf]),
  ).toMatchObject({ code: 0 });
  expect(await exec('avr-objcopy', ['-O', 'binary', '-R', '.eeprom', elf, image])).toMatchObject({ code: 0 });
  return image;
}

test('the example sketch, on an emulated Uno behind a pty, is driven from MQTT and reports an input by itself', async () => {
  const folder = scratchFolder();
  const uno = await launch(process.execPath, ['test/interop/uno.js', await compileSketch(folder)]);
  const [, port] = await uno.prints(/listening (\d+)/);
  await socat(join(folder, 'tty'), `tcp:127.0.0.1:${port},nodelay`);
  const bridge = await runBridge(['examples/arduino/rig.yaml', '--trace'], {
    env: { ...process.env, RIG_PORT: join(folder, 'tty') },
  });
  const watcher = await watch(bridge.url);
  await watcher.sees('rig/availability', 'online');

  expect((await watcher.command('rig/entity/all/set', '[0, 1, 1, 0]')).targets.map((target) => target.status)).toEqual(
    Array(4).fill('confirmed'),
  );
  await uno.prints(/outputs 0110/);
  expect((await watcher.command('rig/dimmer/set', '128')).targets).toMatchObject([{ status: 'confirmed', value: 128 }]);

  await watcher.sees('rig/input/1/state', 'OFF');
  uno.child.stdin.write('3 0\n');
  await watcher.sees('rig/input/1/state', 'ON');
  expect(watcher.latest.get('rig/input/0/state')).toBe('OFF');
  expect(bridge.logs().filter((line) => line.trace === '>' && line.msg.includes('IN?'))).toHaveLength(1);
});
