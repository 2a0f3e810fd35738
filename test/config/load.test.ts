import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Ajv } from 'ajv';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadConfig } from '../../src/config/load-config.js';
import { jsonSchema } from '../../src/config/schema/json-schema.js';
import { describeRig } from '../../src/contract/rig-info.js';
import { scratchFile } from '../support/processes.js';
import { configOf, memberAt, oneDevice, REFERENCE } from '../support/rigs.js';

test('the reference rig puts each value on its unit and register', () => {
  const { rig } = configOf(REFERENCE);
  const where = (address) => [memberAt(rig, address).device.unitId, memberAt(rig, address).binding.describe()];
  expect(where('device/0/sub/1/entity/2')).toEqual([1, 'holding 6']);
  expect(where('entity/8')).toEqual([2, 'holding 0']);
  expect(where('sub/3/enable')).toEqual([2, 'coil 1']);
  expect(where('sub/3/reset')).toEqual([2, 'holding 101']);
});

test('settings pass down from link to node to property, and the nearest wins', () => {
  const value = (holding, own = {}) => ({ type: 'number', modbus: { holding }, ...own });
  const { rig } = configOf(
    oneDevice(
      {
        poll: '2s',
        children: { sub: { retries: 3, properties: { a: value(0), b: value(1, { poll: 'off', confirm: 'ack' }) } } },
      },
      { timeout: '50ms', poll: '9s', gap: '10ms' },
    ),
  );
  const shared = { timeout: 50, gap: 10, retries: 3, settle: 0 };
  expect(memberAt(rig, 'sub/0/a').definition.settings).toEqual({ ...shared, poll: 2000, confirm: 'read' });
  expect(memberAt(rig, 'sub/0/b').definition.settings).toEqual({ ...shared, poll: Infinity, confirm: 'ack' });
});

test('lists and computed counts make uneven trees', () => {
  const { rig } = configOf({
    rig: {
      children: { device: [{ count: 2, children: { entity: { count: 'device + 1' } } }, { children: { entity: {} } }] },
    },
  });
  expect(rig.byKind.get('entity').map((node) => node.path.replace(/[a-z]+\//g, ''))).toEqual([
    '0/0',
    '1/0',
    '1/1',
    '2/0',
  ]);
});

test('anchors and merge keys repeat a declaration', () => {
  const { rig } = configOf(
    'rig:\n  properties:\n    a: &base { type: number, max: 5 }\n    b: { <<: *base, min: 1 }\n',
  );
  expect(memberAt(rig, 'b').definition.type).toMatchObject({ min: 1, max: 5 });
});

test('the environment fills in values, and can never change the structure', () => {
  const source = `
mqtt: { url: \${URL:-}, username: "$\${literal}", password: \${SECRET} } # \${IN_A_COMMENT}
broker: { port: \${PORT:-1884} }
rig: { label: 007 }`;
  const config = configOf(source, { SECRET: '01: }, x\n#', PORT: '' });
  expect(config.mqtt).toMatchObject({ url: undefined, username: '${literal}', password: '01: }, x\n#' });
  expect(config.broker.port).toBe(1884);
  expect(config.rig.root.label).toBe('007');
});

test('a serial path is relative to the rig file', async () => {
  const file = scratchFile(REFERENCE);
  const { rig } = await loadConfig(file, { RIG_PORT: './tty' });
  expect(rig.links[0].endpoint).toEqual({ serial: join(dirname(file), 'tty') });
});

describe('however it was saved, a file gives the same rig', () => {
  const text = REFERENCE.replace('rig:\n', 'rig:\n  label: “Bench” – 5 €\n');
  const windows = Buffer.from(
    text.replace('“', '\x93').replace('”', '\x94').replace('–', '\x96').replace('€', '\x80'),
    'latin1',
  );
  test.each([
    ['with a BOM', Buffer.from(`\uFEFF${text}`)],
    ['with CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
    ['with CR', Buffer.from(text.replaceAll('\n', '\r'))],
    ['as UTF-16', Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['as UTF-16 with no mark', Buffer.from(text, 'utf16le')],
    ['as big-endian UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['as Windows-1252', windows],
    ['as JSON indented with tabs', Buffer.from(JSON.stringify(parse(text), null, '\t'))],
  ])('%s', async (_, bytes) => {
    const described = describeRig((await loadConfig(scratchFile(bytes), {})).rig);
    expect(described).toEqual(describeRig(configOf(text).rig));
    expect(JSON.stringify(described)).toMatch(/“Bench” – 5 €.*°C/);
  });

  test.each([
    ['mixes UTF-8', Buffer.concat([Buffer.from(text), Buffer.from('# \xb0\n', 'latin1')])],
    ['neither UTF-8 nor Windows-1252', Buffer.from('rig: { label: \xcd\xe0\xf1\xee\xf1 }', 'latin1')],
    ['zero bytes', Buffer.from('r\0\0\0i\0\0\0g\0\0\0')],
  ])('or else an error that names the cause: %s', async (cause, bytes) => {
    await expect(loadConfig(scratchFile(bytes))).rejects.toThrow(cause);
  });
});

describe('the JSON Schema', () => {
  const shipped = JSON.parse(readFileSync('rig.schema.json', 'utf8'));
  const valid = new Ajv({ strict: false }).compile(shipped);
  const examples = readdirSync('examples', { recursive: true }).filter((name) => name.endsWith('.yaml'));

  test('is the one that `npm run schema` writes', () =>
    expect(shipped).toEqual(JSON.parse(JSON.stringify(jsonSchema()))));

  test.each(examples)('accepts examples/%s, in an independent validator', (name) => {
    valid(parse(readFileSync(join('examples', name), 'utf8')));
    expect(valid.errors).toBeNull();
  });

  test('accepts web: false', () => expect(valid({ web: false, rig: {} })).toBe(true));

  test.each([
    ['count: 4', 'cuont: 4'],
    ['baud: 9600', 'baud: fast'],
    ['type: boolean, ', ''],
    ['link: bus', 'poll: 500'],
  ])('refuses "%s" turned into "%s"', (good, bad) => expect(valid(parse(REFERENCE.replace(good, bad)))).toBe(false));
});
