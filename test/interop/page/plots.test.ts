import { expect, test } from 'vitest';
import { shows, useBrowser } from '../../support/browser.js';
import { oneDevice } from '../../support/rigs.js';
import { serveRig } from '../../support/served-rig.js';

const open = useBrowser();

test('values are plotted together with their units and gaps, and can be zoomed, bookmarked and exported', async () => {
  const properties = {
    voltage: { type: 'number', unit: 'V', valid: [0, 300], modbus: { input: 0 }, simulate: { start: 230 } },
    current: { type: 'number', unit: 'A', modbus: { input: 1 }, simulate: { start: 5 } },
    pump: { type: 'boolean', modbus: { coil: 0 } },
  };
  const served = await serveRig(oneDevice({ properties }, { poll: '20ms' }));
  const { page, button, region, exported } = await open(served.webUrl, { view: 'plots' });
  const legends = page.locator('.u-legend');
  await shows(legends, /Voltage230 VCurrent5 A/);
  served.simulator.set(served.member('voltage'), 999);
  await shows(legends, /VoltageunknownCurrent5 A/);
  served.simulator.set(served.member('voltage'), 231);
  await page.getByRole('checkbox', { name: 'Pump' }).check();
  await shows(legends, /Voltage231 V.*\n.*PumpOff/);

  const [heading, ...rows] = await exported();
  expect(heading).toBe('time,voltage (V),current (A),pump');
  expect(rows.slice(-3).map((row) => row.replace(/^.*?Z,/, ''))).toEqual(['230,5,OFF', ',5,OFF', '231,5,OFF']);

  const { x, y, width } = await page.locator('.u-over').first().boundingBox();
  await page.mouse.move(x + 0.2 * width, y + 50);
  await page.mouse.down();
  await page.mouse.move(x + 0.6 * width, y + 50, { steps: 3 });
  await page.mouse.up();
  await shows(region('Plots'), 'Double-click a plot');
  await page.mouse.dblclick(x + 0.5 * width, y + 50);
  await shows(region('Plots').locator('[aria-pressed=true]'), '15 min');
  await button('Zoom out').click();
  await button('Zoom out').click();
  await shows(region('Plots').locator('[aria-pressed=true]'), '1 h');

  await page.reload();
  await shows(legends, /PumpOff/);
});
