import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { builtInProfiles } from '../../src/config/load/profile-files.js';
import { loadConfig } from '../../src/config/load-config.js';
import { walk } from '../../src/model/tree.js';
import { watch } from '../support/watcher.js';
import { homeAssistant } from './stand-in.js';

export const DEMO = readFileSync('examples/demo.yaml', 'utf8');

// No one bridge may serve the rig for three hosts; test/cluster/instances.test.ts covers discovery by instances.
const examples = readdirSync('examples', { recursive: true }).filter(
  (name) => name.endsWith('.yaml') && name !== 'three-hosts.yaml',
);

/** A value other than the one it shows, chosen from its discovery alone, and the state that it should then show. */
function another({ platform, config, state }) {
  if (platform === 'switch') return state === 'on' ? [false, 'off'] : [true, 'on'];
  if (platform === 'light') return [config.brightness_scale ?? true, 'on'];
  if (platform === 'select') return Array(2).fill(config.options.find((option) => option !== state));
  if (platform === 'number') return Array(2).fill(Math.min(config.max, 100));
  if (platform === 'time') return Array(2).fill(state === '05:30' ? '06:45' : '05:30');
  if (platform === 'datetime') return Array(2).fill('2031-02-03T04:05:06Z');
  return Array(2).fill('{"voltage": 1, "current": 1}');
}

/** `serve(source)` starts a simulated rig on the broker under test, and gives it with its `brokerUrl`. */
export function homeAssistantBehaviour(serve) {
  const profiles = builtInProfiles().map((profile) => [
    profile,
    `links: { bus: { serial: /dev/x } }\nrig: { link: bus, profile: ${profile}, gap: 0 }`,
  ]);

  test.each([...examples.map((name) => [name]), ...profiles])(
    '%s: all is discovered, valid, and can be operated',
    async (name, source) => {
      const served = await serve(source ? `home_assistant: true\n${source}` : await loadConfig(`examples/${name}`));
      const hass = await homeAssistant(served.brokerUrl);
      const watcher = await watch(served.brokerUrl);
      const members = [...walk(served.rig.root)].flatMap((node) => [...node.members.values()]);
      const ours = () => hass.all().filter(({ config }) => config.name !== 'Connection' && config.default_entity_id);
      await expect
        .poll(() => [hass.complaints, ours().filter((entity) => entity.available).length])
        .toEqual([[], members.length]);
      expect(Object.values(hass.devices())).not.toContain('a nameless stub');
      let operated = 0;
      for (const entity of ours()) {
        if (entity.platform.endsWith('sensor')) {
          await expect.poll(() => entity.state).toBeDefined();
          continue;
        }
        const [value, shown] = another(entity);
        const [result] = await Promise.all([watcher.next('rig/bridge/result'), entity.operate(value)]);
        expect(JSON.parse(result)).toMatchObject({ ok: true });
        operated++;
        if (entity.config.state_topic) await expect.poll(() => entity.state, { interval: 2 }).toBe(shown);
      }
      await watcher.caughtUp();
      expect(watcher.results()).toHaveLength(operated);
    },
  );

  test('a restarted Home Assistant gets it all again, even what a user deleted from the broker', async () => {
    const served = await serve(DEMO);
    const first = await homeAssistant(served.brokerUrl);
    await expect.poll(() => first.entity('number.rig_entity_5')?.available).toBe(true);
    await first.entity('number.rig_entity_5').operate(26.666666666666664);
    await expect.poll(() => first.entity('number.rig_entity_5').state).toBe(27);
    // Its own birth message is answered first.
    await expect.poll(() => first.counts.configs).toBeGreaterThan(first.all().length * 2 - 1);
    await first.stop();
    const watcher = await watch(served.brokerUrl);
    await watcher.client.publishAsync('homeassistant/number/rigbridge-rig/device-0-sub-1-entity-1-value/config', '', {
      qos: 1,
      retain: true,
    });
    const second = await homeAssistant(served.brokerUrl);
    await expect.poll(() => second.entity('number.rig_entity_5')?.state).toBe(27);
  });

  test('an entity is available only while both its device and the bridge are', async () => {
    const served = await serve(DEMO.replace('baud: 9600', 'timeout: 200ms'));
    const hass = await homeAssistant(served.brokerUrl);
    const available = () =>
      ['number.rig_entity_0', 'number.rig_entity_8', 'select.rig_mode'].map((id) => hass.entity(id)?.available);
    await expect.poll(available).toEqual([true, true, true]);
    const [link] = served.rig.links;
    served.simulator.line(link).faultsOf(link.devices[1]).dead = true;
    await expect.poll(available).toEqual([true, false, true]);
    await served.stop();
    await expect.poll(available).toEqual([false, false, false]);
  });
}
