import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ENTITY, shows, useBrowser } from '../../support/browser.js';
import { runBridge, scratchFile } from '../../support/processes.js';
import { oneDevice } from '../../support/rigs.js';
import { serveRig } from '../../support/served-rig.js';
import { watch } from '../../support/watcher.js';

const open = useBrowser();

/** Collects the topics of the commands that the bridge gets. */
function commandsTo({ engine }) {
  const topics = [];
  const execute = engine.execute.bind(engine);
  engine.execute = (command) => {
    topics.push(command.topic);
    return execute(command);
  };
  return topics;
}

test('a double click or a second Enter sends once, and a decimal comma is understood', async () => {
  const served = await serveRig(
    oneDevice({
      properties: {
        level: { type: 'number', modbus: { holding: 0, scale: 0.1 } },
        days: { type: 'flags', options: ['mon', 'tue'], modbus: { holding: 1 } },
      },
      actions: { pulse: { modbus: { holding: 8, value: 1 } } },
    }),
  );
  const commands = commandsTo(served);
  const { page, row, button, value } = await open(served.webUrl, { locale: 'de-DE' });
  await button('Run Pulse').dblclick();
  await button('Set… Days').click();
  await page.getByRole('checkbox', { name: 'Tue' }).check();
  await button('Set Days').press('Enter');
  await button('Set Days').press('Enter');
  await shows(value('days'), 'Tue');
  await row('level').getByRole('textbox').fill('12,5');
  await page.keyboard.press('Enter');
  await shows(value('level'), '12.5');
  expect(commands).toEqual(['rig/pulse/set', 'rig/days/set', 'rig/level/set']);
});

test("a reload drops what was typed, focused or reported for an address, and shows the file's warnings", async () => {
  const rig = (label: string, more = {}) =>
    oneDevice({
      properties: {
        level: { type: 'number', label, max: 9, modbus: { holding: label.length } },
        relay: { type: 'boolean', modbus: { coil: label.length } },
        ...more,
      },
    });
  const file = scratchFile(rig('Fan'));
  const bridge = await runBridge([file, '--simulate']);
  const { page, row, button } = await open(bridge.web);
  const field = row('level').getByRole('textbox');
  await field.fill('50');
  await field.press('Enter');
  await shows(row('level'), 'out of range');
  await field.fill('5');
  await button('Relay On').focus();
  writeFileSync(file, JSON.stringify(rig('Heater', { flow: { type: 'float', modbus: { input: 0 } } })));
  await (await watch(bridge.url)).command('rig/bridge/reload/set', 'go');
  await shows(row('level'), /^Heater0Set$/);
  expect([await field.inputValue(), await page.locator(':focus').count()]).toEqual(['', 0]);
  await shows(page.locator('main'), 'Nothing has gone wrong');

  await button('Reload').click();
  await shows(page.getByRole('dialog'), /reloaded, with warnings.*flow.type.*Add format: float32/);
});

test('a finger that scrolls from a slider enters nothing', async () => {
  const phone = { viewport: { width: 320, height: 700 }, hasTouch: true, isMobile: true };
  const { page, row, value } = await open((await serveRig()).webUrl, phone);
  await shows(value(ENTITY), /^0$/);
  const slider = row(ENTITY).getByRole('slider');
  await slider.evaluate((element) => element.scrollIntoView({ block: 'center' }));
  const { x, y, width, height } = await slider.boundingBox();
  const session = await page.context().newCDPSession(page);
  const touch = (type, rise?: number) => {
    const touchPoints = rise === undefined ? [] : [{ x: x + 0.8 * width, y: y + height / 2 - rise }];
    return session.send('Input.dispatchTouchEvent', { type, touchPoints });
  };
  await touch('touchStart', 0);
  for (const rise of [20, 60, 120]) await touch('touchMove', rise);
  await touch('touchEnd');
  await expect.poll(async () => (await slider.boundingBox()).y).toBeLessThan(y);
  expect(await row(ENTITY).getByRole('textbox').inputValue()).toBe('');
});

test('after a sleep, nothing looks live until the bridge has answered', async () => {
  const served = await serveRig();
  const { page, show, value } = await open(served.webUrl, { view: 'plots' });
  await shows(page.locator('.u-legend'), /°C/);
  // The page's questions go nowhere, and an hour passes before each.
  const looksLive = await page.evaluate(() => {
    let date = Date.now();
    Date.now = () => (date += 3600_000);
    return new Promise((resolve) => {
      WebSocket.prototype.send = (text) => {
        if (text.includes('"look"')) setTimeout(() => resolve(!document.querySelector('.banner')));
      };
    });
  });
  expect(looksLive).toBe(false);
  await shows(page.locator('.u-legend'), /^[^°]*unknown[^°]*$/);
  await show('Tree');
  expect(await value(ENTITY).textContent()).toMatch(/stale|—/);
});
