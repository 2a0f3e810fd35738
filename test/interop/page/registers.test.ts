import { expect, test } from 'vitest';
import { shows, useBrowser } from '../../support/browser.js';
import { serveRig } from '../../support/served-rig.js';

const open = useBrowser();

test('the explorer finds a value on the running line, says what is wrong, and writes nothing', async () => {
  const served = await serveRig();
  served.simulator.set(served.member('entity/5'), 234);
  const { page, button, region } = await open(served.webUrl, { view: 'registers' });
  await page.getByLabel('Address or range').fill('40001-40008');
  await page.getByLabel('Expected value').fill('23.4V');
  await button('Read').click();
  await shows(region('Likely readings'), /holding: 5.*scale: 0.1/);
  await shows(page.getByRole('row'), '5 40006234 0x00EA');
  await page.getByLabel('Address or range').fill('nonsense');
  await button('Read').click();
  await shows(region('Register explorer').locator('.problem'), 'nonsense');
  expect(served.written).toEqual([]);
});
