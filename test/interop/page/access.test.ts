import { expect, test } from 'vitest';
import { otherBroker } from '../../support/brokers.js';
import { ENTITY, shows, useBrowser } from '../../support/browser.js';
import { USERS } from '../../support/page-socket.js';
import { freePort, runBridge, scratchFile } from '../../support/processes.js';
import { serveRig } from '../../support/served-rig.js';
import { mockIngress, mockSupervisor, startAddOn } from '../../support/supervisor.js';
import { tagReader } from '../../support/tag-reader.js';
import { watch } from '../../support/watcher.js';

const open = useBrowser();

test('a read user has nothing to operate, and a confined user sees only their subtree in each view', async () => {
  const served = await serveRig(USERS);
  for (const address of ['entity/1', 'entity/9'])
    await served.engine.execute({ verb: 'set', address, topic: `rig/${address}/set`, payload: { value: 5000 } });
  const { page, button, logIn, value, show, exported } = await open(served.webUrl);
  await logIn('guest', 'wrong');
  await shows(page.getByRole('alert'), 'password is wrong');
  await logIn('guest');
  await shows(value(ENTITY), /^0$/);
  await shows(page.getByRole('navigation'), /^OverviewTreePlotsEvents2Diagnostics$/);
  const controls = (state: string) =>
    page.locator(`.control :is(button, input, select):${state}, .safe:${state}`).count();
  expect([await controls('enabled'), await button('Reload').count()]).toEqual([0, 0]);
  expect(await controls('disabled')).toBeGreaterThan(30);

  await button('Log out guest').click();
  await logIn('tenant');
  await shows(page.getByRole('navigation'), /^OverviewTreePlotsEvents1$/);
  await shows(page.locator('[data-card]'), /^Sub 0Online[^\n]*$/);
  await shows(page.locator('[data-kind]'), /^[^\n]*rig\/entity\/1\/set$/);
  expect(await button('Reload').count()).toBe(0);
  await show('Plots');
  await shows(page.locator('.picks'), /^(Sub 0 · (Enable|Entity [0-3])){5}$/);
  expect((await exported())[0]).toMatch(/^time(,device\/0\/sub\/0\/[\w/]+)+$/);

  // An address that names other values or views shows none of them.
  await page.goto(`${served.webUrl}#plots=device/0/temperature`);
  await shows(page.locator('main'), 'Choose the values to plot');
  await page.goto(`${served.webUrl}#registers`);
  await shows(page.locator('[aria-current]'), 'Overview');
});

test('the page says that the bridge is gone, and carries on by itself once it is back', async () => {
  const args = [scratchFile(USERS), '--simulate', '--web-port', `${await freePort()}`];
  const first = await runBridge(args);
  const { page, button, logIn, value } = await open(first.web, { view: 'tree' });
  await logIn('boss');
  await button('Device 0 · Sub 0 · Enable On').click();
  await shows(value('device/0/sub/0/enable'), /^On$/);
  first.child.kill('SIGKILL');
  await shows(page.getByRole('alert'), 'No connection');
  await shows(value('device/0/sub/0/enable'), 'stale On');
  expect(await button('Device 0 · Sub 0 · Enable Off').isDisabled()).toBe(true);
  await runBridge(args);
  await shows(value('device/0/sub/0/enable'), /^Off$/);
  await button('Device 0 · Sub 1 · Enable On').click();
  await shows(value('device/0/sub/1/enable'), /^On$/);
});

test("markup in labels, units, topics and a device's text stays text, and no formula gets into an export", async () => {
  const markup = '<img src=x onerror=alert(1)><i>hi</i>';
  const { spec, scan } = await tagReader();
  Object.assign(spec.rig, { label: markup, model: markup });
  spec.rig.properties.level = { type: 'number', label: markup, unit: markup, default: 1 };
  const served = await serveRig(spec, { simulate: false });
  await served.engine.execute({ verb: 'set', address: markup, topic: markup, payload: { value: 1 } });
  const { page, row, button, show, exported } = await open(served.webUrl);
  await shows(row('tag'), 'None yet');
  await scan('=1+1', '<i>x</i>');
  await shows(row('tag'), 'Last: <i>x</i>');
  const views = {
    Plots: '.u-legend',
    Events: '[data-kind]',
    Diagnostics: '.log',
    Tree: '.row',
    Overview: '[data-card]',
  };
  for (const [view, part] of Object.entries(views)) {
    await show(view);
    await shows(page.locator(part), markup);
    expect(await page.locator('img, i').count()).toBe(0);
  }
  await button('Details of Tag').click();
  expect((await exported()).map((line) => line.replace(/^.*?,/, ''))).toEqual(['tag', "'=1+1", '<i>x</i>']);
});

test("the add-on's page works in Home Assistant's frame, under the path of its ingress", async () => {
  const { port, url } = await otherBroker();
  const addOn = await startAddOn(await mockSupervisor({ port }));
  const { page } = await open(await mockIngress(addOn.web));
  const frame = page.frameLocator('iframe');
  await frame.getByRole('button', { name: 'Test switch On' }).click();
  await (await watch(url)).sees('rig/test/state', 'ON');
  await frame.getByRole('link', { name: 'Plots' }).click();
  await shows(frame.locator('.u-legend'), 'Test switchOn');
});
