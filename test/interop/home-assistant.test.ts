import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { homeAssistant } from '../home-assistant/stand-in.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';
import { mosquitto } from './peers.js';

const DEMO = readFileSync('test/fixtures/first-demo.yaml', 'utf8');

async function serveOn(url, source, prefix = 'rig') {
  const served = await serveRig(source, { url });
  await (await watch(url, {}, `${prefix}/bridge/status`)).sees(`${prefix}/bridge/status`, 'online');
  return served;
}

async function retained(url) {
  const watcher = await watch(url, {}, '#');
  await watcher.caughtUp();
  return [...watcher.latest.keys()].filter((topic) => !topic.startsWith('fence')).sort();
}

test("what was removed while the bridge was down is removed and cleared, and another rig's topics are left alone", async () => {
  const { url } = await mosquitto();
  // Even one that lives inside our own prefix.
  await serveOn(url, `mqtt: { prefix: rig/annex }\n${DEMO}`, 'rig/annex');
  const smaller = DEMO.replace('count: 2\n      name', 'count: 1\n      name').replace(
    /enable: .*/,
    'ready: { type: boolean, modbus: { discrete: sub } }',
  );
  await (await serveOn(url, smaller)).stop();
  const expected = await retained(url);

  const larger = await serveOn(url, DEMO);
  const hass = await homeAssistant(url);
  await expect.poll(() => hass.entity('number.rig_entity_15')?.available).toBe(true);
  await larger.stop();
  const again = await serveOn(url, smaller);
  await expect.poll(() => retained(url)).toEqual(expected);
  await expect
    .poll(() => ['number.rig_entity_15', 'number.rig_annex_entity_15'].map((id) => Boolean(hass.entity(id))))
    .toEqual([false, true]);
  expect(hass.complaints).toEqual([]);

  await again.stop();
  await serveOn(url, smaller.replace('home_assistant: true', ''));
  const isOurs = (topic) => topic.includes('/rigbridge-rig/') || /^rig\/bridge\/(discovery|entities)$/.test(topic);
  await expect.poll(() => retained(url)).toEqual(expected.filter((topic) => !isOurs(topic)));
});
