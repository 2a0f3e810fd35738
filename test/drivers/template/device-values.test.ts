import { expect, test } from 'vitest';
import { protocolNamed } from '../../../src/drivers/registry.js';
import { captureLog, configOf, hex, oneDevice } from '../../support/rigs.js';
import { scriptedRig } from '../../support/scripted-rig.js';
import { VirtualClock } from '../../support/virtual-clock.js';

const none = (code: string) => `the device reports no value (code ${code})`;

/** A link's driver, and each list of readings that it reports, as values or reasons. */
function driverOf(protocol: string, root: object) {
  const [link] = configOf(oneDevice(root, { protocol })).rig.links;
  const lists = [];
  const report = (readings) => lists.push(readings.map(({ value, error }) => value ?? error.message));
  const context = { clock: new VirtualClock(), log: captureLog().log, simulated: false, report };
  return { lists, driver: protocolNamed(protocol).drive(link, context) };
}

const MODE = { type: 'enum', options: ['idle', 'odd'] };

test.each([
  ['T=NULL', {}, { event: 'T={value}' }, none('null')],
  ['T= ---', {}, { event: 'T={value:.1f}' }, none('---')],
  ['T=-999.0', {}, { event: 'T={value}', scale: 0.1 }, none('-999')],
  ['T=-999', {}, { event: 'T={value}', no_value: [] }, -999],
  ['T=FFFF', {}, { event: 'T={value:04X}' }, none('0xFFFF')],
  ['T=', {}, { event: 'T={value}', no_value: '' }, none('""')],
  ['T=9.91E+37', {}, { event: 'T={value}', no_value: '9.91e37' }, none('9.91e37')],
  ['T=nan', {}, { event: 'T={value:.1f}', no_value: [] }, none('nan')],
  ['T=1,---', {}, { event: 'T={list:d}', item: 1 }, none('---')],
  ['T=null', { type: 'text' }, { event: 'T={value}' }, 'null'],
  ['T=null', { type: 'text' }, { event: 'T={value}', no_value: 'null' }, none('null')],
  ['T=FFFF', { type: 'boolean' }, { event: 'T={bits:04X}', mask: 2 }, true],
  ['T=---', { type: 'boolean' }, { event: 'T={value}' }, none('---')],
  ['T=wait', MODE, { event: 'T={value}', map: { idle: ['IDLE', 'WAIT'] }, other: 'odd' }, 'idle'],
  ['T=E17', MODE, { event: 'T={value}', map: { idle: ['IDLE', 'WAIT'] }, other: 'odd' }, 'odd'],
])('the line %s for %j with %j', (line, type, text, expected) => {
  const inherited = { no_value: ['null', '---', -999, 'unsigned_max'] };
  const { driver, lists } = driverOf('text', { text: inherited, value: { type: 'number', ...type, text } });
  driver.overhear(Buffer.from(`${line}\n`));
  expect(lists).toEqual([[expected]]);
});

test('all readings of a frame are reported as one list, with or without a value', () => {
  const property = { type: 'number', binary: { event: 'AA {a:i16le} {b:u8} {c:f32}' } };
  const properties = { a: property, b: property, c: property };
  const { driver, lists } = driverOf('binary', { binary: { no_value: 'signed_min' }, properties });
  driver.overhear(hex('AA 0080 80 7FC00000 AA 0100 02 3FC00000'));
  expect(lists).toEqual([
    [none('0x8000'), 128, none('NaN')],
    [1, 2, 1.5],
  ]);
});

test('a reply with no value is an answer, and a command is never sent as a code', async () => {
  const value = { type: 'number', text: { read: 'T?', write: 'T {value:.1f}', no_value: ['---', -99] } };
  const rig = await scriptedRig(oneDevice({ value }, { protocol: 'text' }), { 'T?\n': '---\n' }, { asText: true });
  expect({ online: rig.online(''), state: rig.state('') }).toEqual({ online: true, state: undefined });
  expect((await rig.set('', -99.01)).error.code).toBe('invalid_value');
  expect(new Set(rig.sent)).toEqual(new Set(['T?\n']));
});

test.each([
  ['text', 'S {at / 60:02d}:{at % 60:02d} {year(on)} {which}', 'S 05:30 2026 2\n'],
  ['binary', '{at:u16} {month(on)} {which}', '01 4A 0C 02'],
])('a %s action takes a time, a timestamp and flags as numbers', async (protocol, send, expected) => {
  const args = { at: { type: 'time' }, on: { type: 'timestamp' }, which: { type: 'flags', options: ['a', 'b'] } };
  const source = oneDevice({ actions: { plan: { args, [protocol]: { send } } } }, { protocol });
  const rig = await scriptedRig(source, {}, { asText: protocol === 'text' });
  expect(await rig.frameFor('plan', { at: '05:30', on: '2026-12-19T21:40:00Z', which: 'b' })).toBe(expected);
});
