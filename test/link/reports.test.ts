import { expect, test } from 'vitest';
import { scriptedRig } from '../support/scripted-rig.js';

// A device may report a value unasked while it carries out a write. What it reports is what it holds.

function dimmer(script: Record<string, string>, level = {}, binding = {}) {
  const text = { write: 'SET {value}', ack: 'OK', event: 'LEVEL {value}', ...binding };
  const properties = { level: { type: 'number', text, ...level } };
  const actions = { boost: { text: { send: 'BOOST', ack: 'OK' }, affects: 'level' } };
  const source = {
    links: { line: { serial: '/dev/a', protocol: 'text' } },
    rig: { link: 'line', properties, actions },
  };
  return scriptedRig(source, script, { asText: true });
}

test.each([
  ['that only reports', {}, {}],
  ['that can be read, with confirm: ack', { confirm: 'ack', poll: 'off' }, { read: 'GET' }],
])('a device %s answers SET 80 with LEVEL 50', async (_, level, binding) => {
  const rig = await dimmer({ 'SET 80\n': 'LEVEL 50\r\nOK\r\n', 'GET\n': '50\r\n' }, level, binding);
  for (const _time of [1, 2]) {
    expect((await rig.set('level', '80')).targets).toMatchObject([{ status: 'mismatch', value: 50 }]);
    expect(rig.published('level')).not.toContain(80);
  }
  expect(rig.state('level')).toBe(50);
});

test('a report that comes in one chunk with the acknowledgement counts too', async () => {
  const rig = await dimmer({});
  const result = rig.queue('level', '80');
  await rig.clock.advance(50);
  rig.announce('OK\r\nLEVEL 50\r\n');
  expect({ status: (await rig.clock.until(result)).targets[0].status, state: rig.state('level') }).toEqual({
    status: 'mismatch',
    state: 50,
  });
});

test('a report from a first try counts when only the second is acknowledged', async () => {
  const rig = await dimmer({ 'SET 80\n': 'LEVEL 50\r\n' });
  const result = rig.queue('level', '80');
  await rig.clock.advance(50);
  rig.script['SET 80\n'] = 'OK\r\n';
  expect((await rig.clock.until(result)).targets).toMatchObject([{ status: 'mismatch', value: 50 }]);
});

test('a report from before the write does not count, and one that agrees is no mismatch', async () => {
  const rig = await dimmer({ 'SET 80\n': 'OK\r\n', 'SET 20\n': 'LEVEL 20\r\nOK\r\n' });
  rig.announce('LEVEL 50\r\n');
  expect((await rig.set('level', '80')).targets).toEqual([{ path: 'level', status: 'acknowledged', value: 80 }]);
  expect((await rig.set('level', '20')).targets).toEqual([{ path: 'level', status: 'acknowledged', value: 20 }]);
});

test('a value that an action affects keeps what was reported for it, and is otherwise withdrawn', async () => {
  const rig = await dimmer({ 'BOOST\n': 'LEVEL 99\r\nOK\r\n' });
  await rig.set('boost', 'go');
  expect(rig.state('level')).toBe(99);
  rig.script['BOOST\n'] = 'OK\r\n';
  await rig.set('boost', 'go');
  expect(rig.state('level')).toBeUndefined();
});
