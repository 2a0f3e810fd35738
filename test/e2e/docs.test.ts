import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { loadConfig } from '../../src/config/load-config.js';
import { codeIn, headingsIn, PAGES, proseOf } from '../support/manual.js';
import { rigbridge, scratchFile } from '../support/processes.js';
import { configOf } from '../support/rigs.js';
import { serveRig } from '../support/served-rig.js';
import { watch } from '../support/watcher.js';

// In these blocks `>` is published and `<` must then arrive, in that order.
test.each(codeIn('topics.md', 'mqtt').map((block) => [block.split('\n')[0], block]))(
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

const isRigFile = (block: string): boolean => /^rig:/m.test(block);
const rigFiles = PAGES.flatMap((page) =>
  codeIn(page, 'yaml')
    .filter(isRigFile)
    .map((block, at) => [page, at, block]),
);

test.each(rigFiles)('%s: rig file %d is valid, and runs simulated', async (_, __, source) => {
  expect(() => configOf(source)).not.toThrow();
  const { engine } = await serveRig(source);
  expect(await engine.execute({ verb: 'get', address: '', payload: { value: '' }, topic: '' })).toMatchObject({
    ok: true,
  });
});

const recipes = codeIn('docs/values.md', 'yaml')
  .filter((block) => !isRigFile(block))
  .map((block, at) => [at, block]);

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

test('every YAML block is well formed', () => {
  // A block may show one key several times, as alternatives.
  const errorsIn = (block: string) => parseAllDocuments(block, { uniqueKeys: false }).flatMap(({ errors }) => errors);
  const errors = PAGES.flatMap((page) =>
    codeIn(page, 'yaml')
      .flatMap(errorsIn)
      .map(({ message }) => `${page}: ${message}`),
  );
  expect(errors).toEqual([]);
});

test.each([
  ['the demo', readFileSync('examples/demo.yaml', 'utf8')],
  ['its own rig file', codeIn('README.md', 'yaml')[0]],
])('README.md: the first commands do what it says on %s', async (_, source) => {
  const watcher = await watch((await serveRig(source)).brokerUrl);
  await watcher.sees('rig/bridge/status', 'online');
  const script = codeIn('README.md', 'sh').join('');
  const [, watched] = /^mosquitto_sub -t (\S+)/m.exec(script);
  const reached = [];
  for (const [, topic, payload] of script.matchAll(/^mosquitto_pub -t (\S+) -m (\S+)/gm)) {
    const { ok, targets } = await watcher.command(topic, payload);
    reached.push({ ok, paths: targets.map(({ path }) => path) });
  }
  const subs = ['device/0/sub/0', 'device/0/sub/1', 'device/1/sub/0', 'device/1/sub/1'];
  expect(reached).toEqual([
    { ok: true, paths: ['device/0/sub/1/entity/1'] },
    { ok: true, paths: subs.map((sub) => `${sub}/reset`) },
  ]);
  const states = watcher.messages.filter(({ topic }) => topic === watched).map(({ payload }) => payload);
  expect(states.slice(-3)).toEqual(['0', '42', '0']);
});

test('docs/profiles.md: the profile that it writes can be used', async () => {
  const file = scratchFile('links: { bus: { serial: /dev/a } }\nrig: { link: bus, profile: ./my-board.yaml }');
  writeFileSync(join(dirname(file), 'my-board.yaml'), codeIn('docs/profiles.md', 'yaml').at(-1));
  expect((await loadConfig(file)).rig.byKind.get('entity')).toHaveLength(6);
});

test('docs/profiles.md lists exactly the built-in profiles', () => {
  const listed = [];
  for (const [cell] of proseOf('docs/profiles.md').matchAll(/^\| `[^|]*/gm)) {
    for (const [, name] of cell.matchAll(/`(.*?)`/g)) {
      // A name such as `-16` is a variant: it replaces the last word of the name before it, or is added to that name.
      const variants = name.startsWith('-') ? [listed.at(-1).replace(/-[^-]*$/, name), listed.at(-1) + name] : [];
      listed.push(variants.find((variant) => existsSync(`profiles/${variant}.yaml`)) ?? name);
    }
  }
  expect(listed.map((name) => `${name}.yaml`).sort()).toEqual(readdirSync('profiles').sort());
});

test('docs/import.md: its command imports its table', async () => {
  const cwd = dirname(scratchFile(codeIn('docs/import.md', 'csv')[0], 'meter.csv'));
  const [, command] = /^rigbridge (import meter\.csv .*)/m.exec(codeIn('docs/import.md', 'sh').join(''));
  expect(await rigbridge(command.split(' '), { cwd })).toMatchObject({ code: 0 });
  expect(readFileSync(join(cwd, 'rig.yaml'), 'utf8')).toMatch(/input: 12, .*scale: 0\.1\b.*input: 13, .*scale: 0\.01/s);
});

/** The anchors that GitHub gives to a page's headings. A repeated heading gets a number. */
function anchorsOf(page: string): string[] {
  const anchors = headingsIn(readFileSync(page, 'utf8')).map((heading) =>
    heading
      .toLowerCase()
      .replace(/\]\(.*?\)|[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return anchors.map((anchor, at) => {
    const earlier = anchors.slice(0, at).filter((other) => other === anchor).length;
    return earlier > 0 ? `${anchor}-${earlier}` : anchor;
  });
}

/** The relative links and pictures of a page, as paths from the root of the repository. */
function linksOf(page: string): string[] {
  const prose = proseOf(page).replace(/`[^`]*`/g, '');
  return [...prose.matchAll(/\]\(([^)\s]+)|(?:src|href)="(.*?)"/g)]
    .map(([, markdown, html]) => markdown ?? html)
    .filter((target) => !/^[a-z]+:/.test(target))
    .map((target) => (target.startsWith('#') ? page + target : join(dirname(page), target)));
}

function isBroken(link: string): boolean {
  const [file, anchor] = link.split('#');
  return !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
}

test.each(PAGES)('%s: every link, picture and anchor resolves', (page) => {
  expect(linksOf(page).filter(isBroken)).toEqual([]);
});

test('README.md links to every page', () => {
  expect(PAGES.filter((page) => !linksOf('README.md').includes(page))).toEqual(['README.md']);
});

test('every page and anchor that the program, a profile or an example names exists', () => {
  const files = ['src', 'profiles', 'examples'].flatMap((folder) =>
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name)),
  );
  const references = files.flatMap((file) =>
    [...readFileSync(file, 'utf8').matchAll(/\b(docs\/[\w-]+|topics)\.md(#[\w-]+)?/g)].map(([link]) => ({
      file,
      link,
    })),
  );
  expect(references.length).toBeGreaterThan(10);
  expect(references.filter(({ link }) => isBroken(link))).toEqual([]);
});

/** The lines of a page's shell blocks and the code spans of its prose, without comments and quoted arguments. */
function shellLinesOf(page: string): string[] {
  const blocks = codeIn(page, 'sh').flatMap((block) => block.replaceAll('\\\n', '').split('\n'));
  const spans = [...proseOf(page).matchAll(/`([^`]+)`/g)].map(([, span]) => span.replace(/\s+/g, ' '));
  return [...blocks, ...spans].map((line) => line.replace(/'[^']*'|"[^"]*"|(^| )#.*/g, ''));
}

test('every rigbridge command line uses a command and flags that exist', async () => {
  const calls = PAGES.flatMap((page) =>
    shellLinesOf(page)
      .map((line) => line.replace('npm start --', 'rigbridge run'))
      .flatMap((line) => [...line.matchAll(/(?:^\s*|[&|;(] *|=\S* |npx |sudo )rigbridge ([^&|;)]+)/g)])
      .map(([, words]) => ({ page, words: words.trim().split(/[\s=[\]]+/) })),
  );
  const overview = (await rigbridge(['--help'])).stdout;
  const commands: string[] = overview.match(/(?<=^ {2})[a-z][\w-]*/gm);
  const helps = new Map<string, string>();
  for (const command of commands) helps.set(command, (await rigbridge([command, '--help'])).stdout);

  const unknown = calls.flatMap(({ page, words }) => {
    const [first] = words;
    // A word in capitals stands for any command.
    const help = /^[-A-Z]/.test(first) ? overview : helps.get(first);
    if (help === undefined) return [`${page}: rigbridge ${first}`];
    const flags: string[] = help.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm);
    return words
      .filter((word) => /^--\w/.test(word) && !flags.includes(word))
      .map((flag) => `${page}: rigbridge ${first} ${flag}`);
  });
  expect(calls.length).toBeGreaterThan(50);
  expect(unknown).toEqual([]);
});

test('every npm script that a page names exists', () => {
  const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));
  const named = PAGES.flatMap(shellLinesOf).flatMap((line) => line.match(/(?<=npm run )[a-z][\w:-]*/g) ?? []);
  expect(named).toContain('bench');
  expect(named.filter((name) => !(name in scripts))).toEqual([]);
});
