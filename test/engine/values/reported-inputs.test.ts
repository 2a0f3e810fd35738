import { expect, test } from 'vitest';
import { scriptedRig } from '../../support/scripted-rig.js';

function textRig(properties, script = {}) {
  const link = { serial: '/dev/a', protocol: 'text', poll: 'off' };
  return scriptedRig({ links: { line: link }, rig: { link: 'line', properties } }, script, { asText: true });
}
const watts = { type: 'number', formula: 'volts * amps' };

test('the values of one reported line reach a formula together', async () => {
  const rig = await textRig({
    volts: { type: 'number', text: { event: 'V={value} I={}' } },
    amps: { type: 'number', text: { event: 'V={} I={value}' } },
    watts,
  });
  for (const line of ['V=10 I=2\r\n', 'V=20 I=3\r\n']) {
    rig.announce(line);
    await rig.clock.advance(100);
  }
  expect(rig.published('watts').filter(Boolean)).toEqual([20, 60]);
});

test('a report of one polled input has the others read, and is not mixed with their old values', async () => {
  const rig = await textRig(
    {
      volts: { type: 'number', text: { read: 'V?', reply: '{value}', event: 'VOLTS {value}' } },
      amps: { type: 'number', text: { read: 'I?', reply: '{value}' } },
      factor: { type: 'number', default: 1 },
      watts: { ...watts, formula: 'volts * amps * factor' },
    },
    { 'V?\n': '10\r\n', 'I?\n': '2\r\n' },
  );
  Object.assign(rig.script, { 'V?\n': '20\r\n', 'I?\n': '3\r\n' });
  rig.announce('VOLTS 20\r\n');
  await rig.set('factor', '10');
  await rig.clock.advance(500);
  expect(rig.published('watts').filter(Boolean)).toEqual([20, 600]);
});

test('a formula follows a value that can only be written, and is unknown once that is', async () => {
  const rig = await textRig(
    {
      volts: { type: 'number', text: { write: 'V {value}', ack: 'OK' }, retries: 0 },
      amps: { type: 'number', default: 2 },
      watts,
    },
    { 'V 5\n': 'OK\r\n' },
  );
  await rig.set('volts', '5');
  expect(rig.state('watts')).toBe(10);
  await rig.set('volts', '6');
  expect(rig.state('watts')).toBe(undefined);
});
