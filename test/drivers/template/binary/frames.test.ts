import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CHECKSUMS } from '../../../../src/drivers/codec/checksums.js';
import { FrameScanner } from '../../../../src/drivers/template/binary/frame-scanner.js';
import { compileBinary } from '../../../../src/drivers/template/binary/template.js';
import { RigError, SpecError } from '../../../../src/model/errors.js';
import { configOf, hex, oneDevice, toHex } from '../../../support/rigs.js';
import { scriptedRig } from '../../../support/scripted-rig.js';
import { startRig } from '../../../support/simulated-rig.js';

const patternOf = (source) =>
  compileBinary(source, { indexes: ['entity'], variables: ['value', 'list'] }).bind(() => 2);
const device = (root, link = {}) => oneDevice({ poll: 'off', ...root }, { protocol: 'binary', ...link });
const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });

function scan(pattern, bytes: Buffer, pieces: number[]) {
  const scanner = new FrameScanner([pattern]);
  const frames = [];
  for (let at = 0, piece = 0; at < bytes.length; at += pieces[piece++ % pieces.length]) {
    frames.push(...scanner.feed(bytes.subarray(at, at + pieces[piece % pieces.length])).map(({ frame }) => frame));
  }
  return frames;
}

test.each(
  Object.entries({
    sum: 0xdd,
    sum16: 0x1dd,
    lrc: 0x23,
    xor: 0x31,
    crc8: 0xf4,
    'crc8-maxim': 0xa1,
    'crc16-modbus': 0x4b37,
    'crc16-arc': 0xbb3d,
    'crc16-kermit': 0x2189,
    'crc16-xmodem': 0x31c3,
    'crc16-ccitt': 0x29b1,
  }),
)('%s of "123456789" is its known check value', (name, expected) =>
  expect(CHECKSUMS[name].of(Buffer.from('123456789'))).toBe(expected),
);

test.each([
  ['01 06 {entity - 2:u16} {value:u16} {crc16-modbus}', 1000, '01 06 00 00 03 E8 89 74'],
  ['"123456789" {crc16-xmodem}', 0, '31 32 33 34 35 36 37 38 39 31 C3'],
  ['0xAA55 {value:i16le} {value:f32}', -2, 'AA 55 FE FF C0 00 00 00'],
  ['{0x10 | entity} {value >> 8} {value & 0xFF}', 0x1234, '12 12 34'],
  ['02 [ {value} 05 ] 03 {xor}', 1, '02 01 05 03 04'],
  ['7E {length} 01 {list:u16*} {sum}', [1, 2], '7E 05 01 00 01 00 02 87'],
  ['{length + 2:u16le} {value:text*}', 'hi', '04 00 68 69'],
])('%s with %j is %s', (source, value, expected) => {
  const frame = patternOf(source).render(() => value);
  expect(toHex(frame)).toBe(expected);
  expect(patternOf(source).match(frame)).toBeDefined();
});

test('a frame is found behind noise in any pieces, and never with a bit flipped', () => {
  const noise = fc.uint8Array({ max: 0xa9 });
  fc.assert(
    fc.property(
      fc.constantFrom(...Object.keys(CHECKSUMS)),
      fc.nat(65_535),
      noise,
      sizes,
      fc.nat(),
      (checksum, value, before, pieces, bit) => {
        const pattern = patternOf(`AA {entity} {value:u16} {${checksum}}`);
        const frame = pattern.render(() => value);
        expect(scan(pattern, Buffer.concat([before, frame, frame]), pieces)).toEqual([frame, frame]);
        const damaged = Buffer.from(frame);
        damaged[(bit >> 3) % frame.length] ^= 1 << (bit & 7);
        expect(scan(pattern, damaged, pieces)).toEqual([]);
      },
    ),
    { numRuns: 2000 },
  );
});

test('of arbitrary bytes, only frames with a right length and checksum are accepted, however they are chunked', () => {
  const pattern = patternOf('01 {length} {list:u8*} {sum}');
  let accepted = 0;
  fc.assert(
    fc.property(fc.uint8Array({ max: 3, maxLength: 80, size: 'max' }), sizes, (bytes, pieces) => {
      const frames = scan(pattern, Buffer.from(bytes), pieces);
      expect(frames).toEqual(scan(pattern, Buffer.from(bytes), [1000]));
      for (const frame of frames) {
        expect([frame.length, frame.at(-1)]).toEqual([
          frame[1] + 3,
          frame.subarray(0, -1).reduce((sum, byte) => sum + byte),
        ]);
        accepted++;
      }
    }),
    { numRuns: 2000 },
  );
  expect(accepted).toBeGreaterThan(100);
});

test('any template is refused or works, and scans any bytes without a crash or a hang', () => {
  const token = fc.constantFrom(
    ...'A0 0 "x" "" [ ] { } {} {length} {length-9} {length:f32} {sum} {crc16-arc:be} {sum:x} {value} {value:u8*} {value:u8*0} {value:text*2} {list:f32*} {entity/0} {value:i24le} {entity*999}'.split(
      ' ',
    ),
  );
  fc.assert(
    fc.property(fc.array(token, { maxLength: 6 }), fc.uint8Array({ max: 12 }), sizes, (tokens, bytes, pieces) => {
      try {
        const pattern = patternOf(tokens.join(' '));
        for (const frame of scan(pattern, Buffer.from(bytes), pieces))
          for (const get of pattern.match(frame).values()) get(0);
        expect(pattern.match(pattern.render(() => 1))).toBeDefined();
      } catch (error) {
        expect(error instanceof SpecError || error instanceof RigError, String(error)).toBe(true);
      }
    }),
    { numRuns: 10_000 },
  );
});

test('a reply fills its named values, a report passes between, and an error frame refuses', async () => {
  const binary = { read: '01', reply: '81 {volts:u16} {amps:i8} {xor}', scale: 0.1 };
  const properties = {
    volts: { type: 'number', binary: { ...binary, write: '02 {value:u16}', ack: '06' } },
    amps: { type: 'number', binary },
    alarm: { type: 'boolean', binary: { event: 'E0 {value} {xor}' } },
  };
  const rig = await scriptedRig(device({ binary: { error: '15 {}' }, properties }), {
    '01': '00 81 7F E0 01 E1 81 08 FE FB 8C',
    '02 00 0A': '15 07',
  });
  expect(['volts', 'amps', 'alarm'].map(rig.state)).toEqual([230.2, -0.5, true]);
  expect((await rig.set('volts', '1')).error).toEqual({
    code: 'device_error',
    message: expect.stringContaining('15 07'),
  });
  expect((await rig.set('volts', '7000')).error.code).toBe('invalid_value');
});

test('a line that echoes does not acknowledge a command whose reply repeats it', async () => {
  const source = device(
    { value: { type: 'boolean', binary: { write: 'A0 {value}', ack: 'A0 {value}' } } },
    { echo: true },
  );
  const rig = await scriptedRig(source, { 'A0 01': 'A0 01 A0 01', 'A0 00': 'A0 00' });
  expect([(await rig.set('', 'ON')).targets[0].status, (await rig.set('', 'OFF')).targets[0].status]).toEqual([
    'acknowledged',
    'unknown',
  ]);
});

test('the simulator understands values that went through expressions, and the link recovers from damage', async () => {
  const binary = {
    write: 'AA {entity << 4 | value >> 8} {value & 255} {crc8}',
    ack: 'BB {crc8}',
    read: 'CC {crc8}',
    reply: 'DD {length} {list:u16le*} {crc16-modbus}',
  };
  const rigWith = (range) =>
    startRig(device({ children: { entity: { count: 3, value: { type: 'number', min: 0, ...range, binary } } } }));
  // The simulator tries every value in the range. With no step it tries tenths and hundredths too, so that range is
  // small.
  const stepless = await rigWith({ max: 20 });
  expect((await stepless.set('entity/2', '19')).targets).toMatchObject([{ status: 'confirmed', value: 19 }]);

  const rig = await rigWith({ max: 4095, step: 1 });
  for (const [round, fault] of ['noise', 'cut', 'corrupt', 'split'].entries()) {
    rig.faults().upcoming = [undefined, fault];
    expect((await rig.set('entity/2', `${4000 + round}`)).targets).toMatchObject([
      { status: 'confirmed', value: 4000 + round },
    ]);
  }
  expect([rig.holds('entity/1'), rig.frames[0].bytes.subarray(0, 3)]).toEqual([0, hex('AA 2F A0')]);
});

test.each([
  [{ write: 'A {value}' }, 'not a byte'],
  [{ write: '{entity + 255} {value}' }, '256 is out of range'],
  [{ read: '01', reply: 'AA {list:u16*1}' }, 'no item 1'],
  [{ write: '{entity} {value} {crc16}' }, 'crc16-modbus'],
  [{ read: '01' }, 'there are no bytes'],
  [{ read: '01', reply: 'AA {list:u8*}' }, 'no known length'],
])('a mistake is found by check: %j', (binary, message) => {
  expect(() => configOf(device({ children: { entity: { count: 2, value: { type: 'number', binary } } } }))).toThrow(
    message,
  );
});
