import { writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { ENTITY, shows, useBrowser } from '../../support/browser.js';
import { runBridge, scratchFile } from '../../support/processes.js';
import { serveRig } from '../../support/served-rig.js';
import { watch } from '../../support/watcher.js';

const open = useBrowser();

test('the feed has failed commands with their count, near misses with the right topic, and fall-backs', async () => {
  const served = await serveRig();
  const mqtt = await watch(served.brokerUrl);
  const { page, button } = await open(served.webUrl, { view: 'events' });
  const lines = (kind: string) => page.locator(`[data-kind=${kind}]`);
  for (const payload of ['5000', '5001']) await mqtt.command('rig/entity/5/set', payload);
  await mqtt.command('rig/sub/0/enable/set', '{"value":"ON","for":"100ms"}');
  await mqtt.client.publishAsync('rig/entity/5/Set', '1');
  await shows(lines('refused'), /^Command failed2 times.*Entity 55001 is out of range.*rig\/entity\/5\/set$/);
  await shows(lines('near_miss'), 'Sent to rig/entity/5/SetSend it to rig/entity/5/set');
  await shows(lines('fall_back'), 'Sub 0 · EnableWent to its safe value (its time was up)');
  await button('Wrong topic').click();
  await expect.poll(() => page.locator('[data-kind]').count()).toBe(1);
});

test('an unplugged link shows as offline and stale, and the trace shows its frames once it is back', async () => {
  const { page, button, region, value, show } = await open((await serveRig()).webUrl, { view: 'diagnostics' });
  await button('Unplug bus').click();
  await shows(page.locator('header'), 'Simulated2 offline');
  await show('Tree');
  await shows(value(ENTITY), 'stale');
  await show('Diagnostics');
  await page.getByRole('checkbox').check();
  await button('Plug in bus').click();
  await shows(region('Wire trace'), 'bus > 01 03');
  await show('Events');
  await shows(page.locator('[data-kind=offline]'), /^OfflineOver.*\nOfflineOver/);
});

test("a reload shows the rig file's problems with their lines and fixes, and then the new rig", async () => {
  const stored = scratchFile({ version: 1, entries: [['entity/99@unit 7 coil 4@bus', 1]] }, 'timers.json');
  const rig = 'rig:\n  label: Before\n  value: { type: boolean }\n';
  const file = scratchFile(rig);
  const { page, button, region } = await open((await runBridge([file, '--data-dir', dirname(stored)])).web);
  // A timer whose output has left the rig file is listed too.
  await shows(
    region('Timers'),
    'entity/99, unit 7 coil 4, busCheck it yourself: the rig file no longer has its output',
  );
  writeFileSync(file, rig.replace('label', 'lable').replace('boolean', 'bolean'));
  await button('Reload').click();
  await shows(page.getByRole('dialog').getByRole('listitem'), /:2rig.lable.*"label".*\n.*:3rig.value.type.*"boolean"/);
  await button('Close').click();
  writeFileSync(file, rig.replace('Before', 'After'));
  await button('Reload').click();
  await shows(page.locator('h1'), 'After');
});
