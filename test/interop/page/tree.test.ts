import { expect, test } from 'vitest';
import { ENTITY, shows, useBrowser } from '../../support/browser.js';
import { INVERTERS } from '../../support/inverters.js';
import { oneDevice, REFERENCE, registers } from '../../support/rigs.js';
import { serveRig } from '../../support/served-rig.js';
import { tagReader } from '../../support/tag-reader.js';
import { watch } from '../../support/watcher.js';

const open = useBrowser();
const view = 'tree';

test('an MQTT command updates the page, and search and the line to copy lead to it', async () => {
  const served = await serveRig();
  const { page, value } = await open(served.webUrl, { view });
  await (await watch(served.brokerUrl)).command('rig/entity/5/set', '42');
  await shows(value(ENTITY), /^42$/);
  await page.getByRole('searchbox').fill('entity 5');
  await expect
    .poll(() => page.locator('.row').evaluateAll((rows) => rows.map((row) => row.dataset.path)))
    .toEqual(['', 'device/0', 'device/0/sub/1', ENTITY]);
  await page.keyboard.press('Enter');
  await shows(
    page.getByRole('complementary'),
    `mosquitto_pub -t rig/${ENTITY}/set -m 0 -h 127.0.0.1 -p ${new URL(served.brokerUrl).port}`,
  );
});

test('a refusal shows its reason, and so does an interlock before any click', async () => {
  const served = await serveRig(`${REFERENCE}interlocks: { pair: { one_of: sub/0-1/enable } }`);
  const { page, row, button } = await open(served.webUrl, { view });
  await row(ENTITY).getByRole('textbox').fill('5000');
  await button('Set Device 0 · Entity 5').click();
  await shows(row(ENTITY), '5000 is out of range');
  await button('Device 0 · Sub 0 · Enable On').click();
  await shows(row('device/0/sub/1/enable'), 'Interlock pair needs');
  await button('Device 0 · Sub 1 · Enable On').click();
  await shows(page.locator('footer .failed'), 'interlock pair needs');
  expect(served.written).toEqual([['device/0/sub/0/enable', true]]);
});

test('times, timestamps and flags have their controls, and a row says why it is unknown', async () => {
  const served = await serveRig(INVERTERS);
  const mqtt = await watch(served.brokerUrl);
  const { page, row, button, value } = await open(served.webUrl, { view, timezoneId: 'Europe/Berlin' });
  await row('device/0/start').locator('[type=time]').fill('05:30');
  await button('Set Device 0 · Start').click();
  await shows(value('device/0/start'), /^05:30$/);

  await button('Set… Device 0 · Clock').click();
  await page.getByLabel('New value for Device 0 · Clock').fill('2026-12-19T22:40:05');
  await button('Set Device 0 · Clock').click();
  await mqtt.sees('rig/device/0/clock/state', '2026-12-19T21:40:05Z');
  await shows(value('device/0/clock'), /^2026-12-19 22:40:05$/);

  // A flag that someone else sets while the form is open is kept, even if it has no name.
  await button('Set… Device 0 · Days').click();
  await page.getByRole('checkbox', { name: 'Tue' }).check();
  await mqtt.command('rig/device/0/days/set', '["mon", "bit9"]');
  await shows(value('device/0/days'), /^Mon, Bit9$/);
  await button('Set Device 0 · Days').click();
  await shows(value('device/0/days'), /^Mon, Tue, Bit9$/);

  await shows(row('device/0/ratio').locator('.note.failed'), /zero/);
  await shows(row('device/0/double').locator('.note'), /^Derived$/);
  expect(await page.locator('[data-path*=hidden_factor]').count()).toBe(0);
});

test('an action takes its arguments, and a slow write stays pending until it is confirmed', async () => {
  const valve = { type: 'number', confirm_within: '60s', poll: '50ms', modbus: { holding: 0 } };
  const args = { speed: { type: 'number' }, turns: { type: 'number', default: 2 } };
  const served = await serveRig(
    oneDevice({
      properties: { valve },
      actions: { stir: { args, modbus: { holding: 8, value: ['speed', 'turns'] } } },
    }),
  );
  const { page, row, button, value } = await open(served.webUrl, { view });
  const frames = [];
  served.simulator
    .line(served.rig.links[0])
    .on('request', (bytes) => bytes[1] === 16 && frames.push([bytes[8], bytes[10]]));
  await button('Run… Stir').click();
  await page.getByLabel('Stir speed').fill('9');
  await button('Run Stir').click();
  await expect.poll(() => frames).toEqual([[9, 2]]);

  served.simulator.holdInstead = () => 7;
  await row('valve').getByRole('textbox').fill('90');
  await row('valve').getByRole('textbox').press('Enter');
  await shows(value('valve'), /^7$/);
  await shows(row('valve').locator('.note'), /^Pending$/);
  served.simulator.set(served.member('valve'), 90);
  await shows(row('valve').locator('.note'), /^Confirmed$/);
});

test('an occurrence does not stay as a state, equal ones are counted, and diagnostics has damaged frames', async () => {
  const { spec, scan } = await tagReader();
  const { region, row, value, show } = await open((await serveRig(spec, { simulate: false })).webUrl, { view });
  await shows(row('tag').locator('.note'), 'None yet');
  await scan('A1', 'A1');
  await shows(row('tag').locator('.note'), /Last: A1, .*; 2 so far/);
  await shows(row('button').locator('.note'), 'Last: On');
  await shows(value('button'), /^—$/);
  await show('Diagnostics');
  await shows(region('Link reader'), '0 damaged frames');
});

test('each kind of control is at most ten keys away, among 3,000 entities, and no key on the way sends', async () => {
  const spec = registers(30, 100, { poll: '1m' });
  spec.rig.properties = {
    pump: { type: 'boolean' },
    mode: { type: 'enum', options: ['heating', 'cooling', 'ventilation'] },
    days: { type: 'flags', options: ['mon', 'tue'] },
  };
  const served = await serveRig({ ...spec, scenes: { night: { pump: 'OFF' } } });
  const results = [];
  served.engine.on('result', (result) => results.push(result));
  const { page, value } = await open(served.webUrl);
  await shows(value('device/0/entity/0'), /^0$/);
  const ways = {
    'New value for Device 29 · Entity 2999': '/ 2 9 9 9 ArrowDown',
    'Pump On': '/ p u ArrowDown ArrowRight',
    'New value for Mode': '/ m o ArrowDown',
    'Set Days': '/ d a y Enter ArrowDown ArrowDown',
    'Recall night': '/ n i ArrowDown',
    'Set Every entity (100) of Device 1': '/ d e Space 1 Enter ArrowDown ArrowRight',
    'All to safe': '/ Shift+Tab',
    'Reboot bus unit 30': '6 ArrowDown 3 0 ArrowDown ArrowDown ArrowRight',
    'Device 29 · Entity 2999': '3 ArrowDown ArrowDown 2 9 9 9 ArrowDown',
  };
  for (const [name, way] of Object.entries(ways)) {
    const keys = way.split(' ');
    expect(keys.length).toBeLessThanOrEqual(10);
    for (const [at, key] of keys.entries()) {
      await page.keyboard.press(key);
      if (at === 0 && /\d/.test(key)) await page.locator(key === '6' ? 'meter' : '.picks').waitFor();
    }
    const focused = page.locator(':focus:not([type=checkbox]), label:has([type=checkbox]:focus)');
    expect((await focused.getAttribute('aria-label')) ?? (await focused.textContent())).toBe(name);
    await page.keyboard.press('Escape');
    await page.keyboard.press('Escape');
    await page.evaluate(() => document.activeElement.blur());
  }
  // Someone who only scrolls with the keys does not land on a button.
  for (let turn = 0; turn < 3; turn++) await page.keyboard.press('ArrowDown');
  expect({ results, focused: await page.locator(':focus').count() }).toEqual({ results: [], focused: 0 });

  // Holding Enter down presses a button once.
  for (const key of ways['Pump On'].split(' ')) await page.keyboard.press(key);
  for (let repeat = 0; repeat < 3; repeat++) await page.keyboard.down('Enter');
  await shows(value('pump'), 'On');
  expect(results).toHaveLength(1);
});
