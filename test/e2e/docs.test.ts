import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { configOf } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';

const blocks = (file, language) =>
  [...readFileSync(file, 'utf8').matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(
    (match) => match[1],
  );

// In these blocks `>` is published and `<` must then arrive, in that order.
test.each(blocks('topics.md', 'mqtt').map((block) => [block.split('\n')[0], block]))(
  'topics.md: %s',
  async (_, block) => {
    const served = await serveRig(readFileSync('examples/demo.yaml', 'utf8'));
    const watcher = await watch(served.brokerUrl);
    await watcher.sees('rig/bridge/status', 'online');
    await watcher.caughtUp();
    let seen = 0;
    for (const line of block.trim().split('\n')) {
      const [, direction, topic, payload] = /^([<>]) (\S+) *(.*)$/.exec(line);
      if (direction === '>') {
        seen = watcher.messages.length;
        await watcher.command(topic, payload);
      } else {
        const later = watcher.messages.slice(seen).map((message) => `${message.topic} ${message.payload}`);
        expect(later).toContain(`${topic} ${payload}`);
        seen += later.indexOf(`${topic} ${payload}`) + 1;
      }
    }
  },
);

const pages = ['README.md', 'topics.md', ...readdirSync('docs').map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);
const rigFiles = pages.flatMap((page) =>
  blocks(page, 'yaml')
    .filter((block) => /^rig:/m.test(block))
    .map((block, at) => [page, at, block]),
);

test.each(rigFiles)('%s: rig file %d is valid, and runs simulated', async (_, __, source) => {
  expect(() => configOf(source)).not.toThrow();
  const { engine } = await serveRig(source);
  expect(await engine.execute({ verb: 'get', address: '', payload: { value: '' }, topic: '' })).toMatchObject({
    ok: true,
  });
});

const recipes = blocks('docs/values.md', 'yaml').map((block, at) => [at, block]);

test.each(recipes)(
  'docs/values.md: example %d is valid on a Modbus device, and has a value for all',
  async (_, block) => {
    const link = 'links: { bus: { serial: /dev/a, protocol: modbus-rtu } }';
    const { engine } = await serveRig(`${link}\nrig:\n  link: bus\n${block.replace(/^/gm, '  ')}`);
    expect(
      (await engine.execute({ verb: 'get', address: '', payload: { value: '' }, topic: '' })).error,
    ).toBeUndefined();
  },
);
