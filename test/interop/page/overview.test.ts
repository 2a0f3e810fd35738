import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ENTITY, shows, useBrowser } from '../../support/browser.js';
import { oneDevice, REFERENCE, registers } from '../../support/rigs.js';
import { serveRig } from '../../support/served-rig.js';
import { watch } from '../../support/watcher.js';

const open = useBrowser();

test('a click moves the hardware and reaches MQTT, and a control shows only what the hardware reports', async () => {
  const served = await serveRig();
  const mqtt = await watch(served.brokerUrl);
  const { row, button, value } = await open(served.webUrl);
  await button('Device 0 · Sub 1 · Enable On').click();
  await mqtt.sees('rig/device/0/sub/1/enable/state', 'ON');
  await shows(row('device/0/sub/1/enable').locator('[aria-pressed=true]'), /^On$/);

  // A slider fills in the field. Neither the pointer nor the keys send anything.
  const slider = row(ENTITY).getByRole('slider');
  await slider.click();
  await slider.press('End');
  await slider.press('ArrowLeft');
  expect(await row(ENTITY).getByRole('textbox').inputValue()).toBe('999');
  served.simulator.holdInstead = () => 7;
  await button('Set Device 0 · Entity 5').click();
  await shows(row(ENTITY).locator('.note.failed'), '7');
  await shows(value(ENTITY), /^7$/);
  expect(await slider.inputValue()).toBe('7');
  expect(served.written.map(([path]) => path)).toEqual(['device/0/sub/1/enable', ENTITY]);
});

test('a card has its product, its status, a sparkline, and the reason for each fault', async () => {
  const level = { type: 'number', unit: 'V', valid: [0, 300], modbus: { input: 0, format: 'float32' } };
  const served = await serveRig(
    oneDevice(
      { manufacturer: 'Acme', model: 'M1', label: 'Mains', properties: { grid_voltage: level } },
      { poll: '50ms' },
    ),
  );
  const { card, row, value } = await open(served.webUrl);
  served.simulator.set(served.member('grid_voltage'), 230.4321);
  await shows(card(''), 'MainsOnlineAcme M1Seen just nowGrid voltage230.4 V');
  await expect.poll(() => row('grid_voltage').locator('.curve').getAttribute('d')).toMatch(/^M.*L/);
  served.simulator.set(served.member('grid_voltage'), 999);
  await shows(row('grid_voltage'), '999 is outside its valid range');
  served.simulator.set(served.member('grid_voltage'), 231);
  await shows(value('grid_voltage'), '231 V');
  served.simulator.line(served.rig.links[0]).unplug();
  await shows(card(''), /Offline.*Last seen.*unplugged.*stale 231 V/);
});

test('switching a whole board on asks first, and switching it off or to safe does not', async () => {
  const served = await serveRig(readFileSync('examples/relay-wall.yaml', 'utf8'));
  const { page, card, button } = await open(served.webUrl);
  const lit = () => card('device/1').locator('.lit').count();
  await button('Every entity (16) of Lights On').click();
  await shows(page.getByRole('dialog'), 'Change 16 outputs?Every entity (16) of Lights: ON');
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  expect(served.written).toEqual([]);
  for (const way of ['Every entity (16) of Lights Off', 'All to safe']) {
    await button('Every entity (16) of Lights On').click();
    await button('Change 16 outputs').click();
    await expect.poll(lit).toBe(16);
    await button(way).click();
    await expect.poll(lit).toBe(0);
  }
});

test('groups, actions, options, scenes and timers work', async () => {
  const served = await serveRig(REFERENCE);
  const { page, button, region, row, value } = await open(served.webUrl);
  await button('Mode Service').click();
  await shows(row('mode').locator('[aria-pressed=true]'), 'Service');
  await button('Details of Device 0 · Sub 1').click();
  await page.getByLabel('New value for Every entity (4) of Device 0 · Sub 1').fill('3');
  await page.keyboard.press('Enter');
  await button('Change 4 outputs').click();
  await shows(value(ENTITY), /^3$/);
  expect(served.written.map(([path]) => path)).toEqual([0, 1, 2, 3].map((at) => `device/0/sub/1/entity/${at}`));
  await button('Close the details').click();
  await page.getByLabel('Name of a new scene').fill('three');
  await button('Save').click();
  await button('Recall three').waitFor();
  await button('Run Device 0 · Sub 1 · Reset').click();
  await button('Change 4 outputs').click();
  await shows(value(ENTITY), /^0$/);
  await button('Recall three').click();
  await button('Change 17 outputs').click();
  await shows(value(ENTITY), /^3$/);
  await button('Delete three').click();
  await button('Delete the scene').click();
  await button('Recall three').waitFor({ state: 'detached' });
  await (await watch(served.brokerUrl)).command('rig/sub/0/enable/set', '{"value":"ON","for":"1h"}');
  await shows(region('Timers'), 'Sub 0 · EnableSafe in 60 min');
  await button('All to safe').click();
  await region('Timers').waitFor({ state: 'detached' });
  expect(served.simulator.get(served.member('sub/0/enable'))).toBe(false);
});

test('the demo offers a scene and a command that is refused, whose error can still be dismissed later', async () => {
  const served = await serveRig(readFileSync('examples/demo.yaml', 'utf8'));
  const { page, button, value } = await open(served.webUrl);
  await button('Try it').click();
  await shows(page.locator('[data-kind=refused]'), '60 is out of range');
  await button('Recall five_volts').click();
  await button('Change 2 outputs').click();
  await shows(value('device/0/voltage'), '5.00 V');
  await button('Dismiss').click();
  await expect.poll(() => page.locator('[data-path="device/0/voltage"] .note').count()).toBe(0);
});

test('a cover opens and stops from its card', async () => {
  const { button, value } = await open((await serveRig(readFileSync('examples/covers.yaml', 'utf8'))).webUrl);
  await button('Awning · Open').click();
  await shows(value('cover/3/motion'), 'Opening');
  await button('Awning · Stop').click();
  await shows(value('cover/3/motion'), 'Stopped');
});

test('of 10,000 entities only the cards and rows in sight are drawn, and the last can be reached', async () => {
  const { page, card, value, show } = await open((await serveRig(registers(100, 100, { poll: '1m' }))).webUrl);
  const atTheEnd = (locator) => async () => {
    await page.locator('.scroller').evaluate((scroller) => scroller.scrollTo(0, scroller.scrollHeight));
    return (await locator.allTextContents()).join();
  };
  await shows(value('device/0/entity/0'), /^0$/);
  await expect.poll(atTheEnd(card('device/99'))).toMatch('92 more in the tree');
  expect(await page.locator('[data-card]').count()).toBeLessThan(25);
  await show('Tree');
  await expect.poll(atTheEnd(value('device/99/entity/99'))).toBe('0');
  expect(await page.locator('.row').count()).toBeLessThan(100);
});
