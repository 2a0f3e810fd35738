import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { configOf, memberAt, oneDevice } from '../../support/rigs.js';
import { startRig } from '../../support/simulated-rig.js';

const placeFor = (modbus, type = 'number') =>
  memberAt(configOf(oneDevice({ value: { type, modbus: { holding: 0, ...modbus } } })).rig, '').binding.read;

function cellsOf(place, value) {
  const cells = [];
  place.encode(value, cells, 0);
  return cells;
}

// Signs and floats agree with Python's struct module.
test.each([
  [{ format: 'int16', scale: 0.1 }, -20.5, [0xff33]],
  [{ scale: 0.1, offset: -40 }, 0.1, [401]],
  [{ format: 'uint16', byte_order: 'little' }, 0x1234, [0x3412]],
  [{ format: 'int32' }, -2, [0xffff, 0xfffe]],
  [{ format: 'uint32', word_order: 'little' }, 0x01020304, [0x0304, 0x0102]],
  [{ format: 'uint32', byte_order: 'little' }, 0x01020304, [0x0201, 0x0403]],
  [{ format: 'uint32', word_order: 'little', byte_order: 'little' }, 0x01020304, [0x0403, 0x0201]],
  [{ format: 'uint64', word_order: 'little' }, 0x0102030405060708n, [0x0708, 0x0506, 0x0304, 0x0102]],
  [{ format: 'int64' }, -(2n ** 63n), [0x8000, 0, 0, 0]],
  [{ format: 'float32' }, -1.5, [0xbfc0, 0]],
  [{ format: 'float32' }, 16777215, [0x4b7f, 0xffff]],
  [{ format: 'float64' }, 0.1, [0x3fb9, 0x9999, 0x9999, 0x999a]],
  [{ format: 'int16', mask: '0x0F00' }, -3, [0x0d00]],
])('%j holds %s as the right cells', (modbus, value, cells) => {
  expect(cellsOf(placeFor(modbus), value)).toEqual(cells);
  expect(placeFor(modbus).decode(cells, 0)).toBe(value);
});

describe.each(['big', 'little'].flatMap((word) => ['big', 'little'].map((byte) => [word, byte])))(
  'with %s word order and %s byte order',
  (word_order, byte_order) => {
    const whole = (bits, signed) =>
      fc
        .bigInt(signed ? -(2n ** (bits - 1n)) : 0n, 2n ** (signed ? bits - 1n : bits) - 1n)
        .map((value) => (Number.isSafeInteger(Number(value)) ? Number(value) : value));
    const sixDigits = fc.tuple(fc.integer({ min: -999_999, max: 999_999 }), fc.integer({ min: -30, max: 0 }));
    test.each([
      ...[16n, 32n, 64n].flatMap((bits) => [
        [`uint${bits}`, whole(bits, false)],
        [`int${bits}`, whole(bits, true)],
      ]),
      ['float32', sixDigits.map(([digits, exponent]) => Number(`${digits}e${exponent}`))],
      ['float64', fc.double({ noNaN: true, noDefaultInfinity: true })],
    ])('%s round-trips', (format, values) => {
      const place = placeFor({ format, word_order, byte_order });
      fc.assert(fc.property(values, (value) => place.decode(cellsOf(place, value), 0) === value));
    });
  },
);

test('a scaled value is the exact decimal, and goes back to the same register', () => {
  const places = [1, 2, 3].map((digits) => placeFor({ format: 'int32', scale: `1e-${digits}`, offset: -40 }));
  fc.assert(
    fc.property(fc.integer(), fc.integer({ min: 1, max: 3 }), (raw, digits) => {
      const cells = [(raw >> 16) & 0xffff, raw & 0xffff];
      const value = places[digits - 1].decode(cells, 0);
      expect(value).toBe(Number(`${raw - 40 * 10 ** digits}e-${digits}`));
      expect(cellsOf(places[digits - 1], value)).toEqual(cells);
    }),
  );
});

test('whatever is written to a float32 reads back as what was said to be written', () => {
  const place = placeFor({ format: 'float32' });
  const through = (value) => place.decode(cellsOf(place, value), 0);
  fc.assert(
    fc.property(
      fc.double({ min: -1e38, max: 1e38, noNaN: true }),
      (value) => through(through(value)) === through(value),
    ),
  );
});

test('text runs in reading order, padded with zeros', () => {
  const place = placeFor({ length: 3 }, 'text');
  expect(cellsOf(place, 'A°C')).toEqual([0x41c2, 0xb043, 0]);
  expect(place.decode([0x41b0, 0x4320, 0x2020], 0)).toBe('A°C');
  expect(() => cellsOf(place, '°°°°')).toThrow('too long');
});

test('a 64-bit value keeps every digit, or is refused', async () => {
  const rig = await startRig(oneDevice({ value: { type: 'number', modbus: { holding: 0, format: 'uint64' } } }));
  expect((await rig.set('', '18446744073709551615')).targets).toMatchObject([
    { status: 'confirmed', value: '18446744073709551615' },
  ]);
  expect((await rig.set('', '18446744073709551616')).error.message).toMatch('out of range');
  expect((await rig.set('', '{"value": 9007199254740993}')).error.message).toMatch('lost digits');
  expect(await rig.set('', '{"value": "9007199254740993"}')).toMatchObject({ ok: true });
  expect(rig.holds('')).toBe(9007199254740993n);
});
