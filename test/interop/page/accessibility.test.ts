import axe from 'axe-core';
import { expect, test } from 'vitest';
import { shows, useBrowser } from '../../support/browser.js';
import { serveRig } from '../../support/served-rig.js';

const open = useBrowser();

/** Each kind of card part, a value that fails, a device that falls silent, and a label with no space to break at. */
const RIG = `
links: { bus: { serial: /dev/ttyUSB0, protocol: modbus-rtu, timeout: 500ms } }
rig:
  link: bus
  children:
    device:
      - { unit_id: 1, profile: xy-md02 }
      - unit_id: 2
        label: ${'Boiler'.repeat(12)}
        properties:
          power: { type: number, unit: W, modbus: { input: 0 } }
          energy: { type: number, unit: kWh, modbus: { input: 8, format: uint32 }, simulate: { start: 4000000000 } }
          flow: { type: number, valid: [1, 9], modbus: { input: 1 }, simulate: { start: 0 } }
          level: { type: number, min: 0, max: 10, modbus: { holding: 0 } }
          mode: { type: enum, options: [heating, cooling, ventilation], modbus: { holding: 1 } }
          start: { type: time, modbus: { holding: 2 } }
          days: { type: flags, options: [mon, tue], modbus: { holding: 3 } }
        children:
          relay: { count: 4, value: { type: boolean, modbus: { coil: relay }, simulate: { start: ON } } }
          phase: { count: 2, properties: { voltage: { type: number, unit: V, modbus: { input: 2 + phase } } } }
`;

test.each([
  ['light', 1440],
  ['dark', 320],
])(
  'in the %s theme at %i pixels, axe-core finds nothing serious and nothing is clipped',
  async (colorScheme, width) => {
    const served = await serveRig(RIG);
    const { page, button, show, clipped } = await open(served.webUrl, {
      colorScheme,
      viewport: { width, height: 1200 },
    });
    const { device } = served.member('device/0/temperature');
    served.simulator.line(device.link).faultsOf(device).dead = true;
    await page.evaluate(axe.source);
    const check = async (view: string, part: string) => {
      await page.locator(part).first().waitFor();
      const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"], preload: false })');
      const serious = violations
        .filter(({ impact }) => impact === 'serious' || impact === 'critical')
        .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
      expect({ view, serious, clipped: await clipped() }).toEqual({ view, serious: [], clipped: [] });
    };
    await show('Registers');
    await page.getByLabel('Unit id').fill('2');
    await page.getByLabel('Address or range').fill('30001-30002');
    await button('Read').click();
    await check('Registers', 'table');
    const views = {
      Plots: '.u-legend',
      Diagnostics: 'meter',
      Tree: '.row .failed',
      Events: '.feed',
      Overview: '.offline',
    };
    for (const [view, part] of Object.entries(views)) {
      await show(view);
      await check(view, part);
    }
    await page.getByRole('button', { name: /^Every relay.* On$/ }).click();
    await check('the question', 'dialog');
    await button('Cancel').click();
    await page.getByRole('button', { name: /^Set….*Days/ }).click();
    await shows(page.getByRole('complementary'), 'From a shell');
    await check('the details', 'aside .u-legend');
  },
);
