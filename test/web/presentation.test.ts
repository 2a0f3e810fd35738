import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { isOperable, outlineOf } from '../../src/web/page/outline.js';
import { cardsOf } from '../../src/web/page/overview/card-plan.js';
import { matches, withContext } from '../../src/web/page/search.js';
import { digitsOf, inWords } from '../../src/web/page/value-text.js';
import { layOut } from '../../src/web/page-layout.js';
import { configOf, oneDevice, registers, rigWithProfile } from '../support/rigs.js';

const outlineFor = (source) => outlineOf({ ...layOut(configOf(source).rig, {}), title: 'rig' });
const example = (name) => readFileSync(`examples/${name}.yaml`, 'utf8');

test.each([
  [{}, '230.39999389648438', '230.4'],
  [{}, '0.9612345', '0.961'],
  [{}, '0.00001234', '0.0000123'],
  [{}, '-1200.37', '-1200'],
  [{ step: 0.1 }, '21', '21.0'],
  [{ step: 1 }, '20.5', '20.5'],
  [{ precision: 1 }, '-0.04', '0.0'],
  [{ unit: 'Wh' }, '1234567.8', '1\u202f234\u202f568'],
  [{}, '20261219', '20261219'],
  [{}, '18446744073709551615', '18446744073709551615'],
  [{ access: 'read_write' }, '1234.5', '1234.5'],
  [{ access: 'read_write' }, '16777217', '16777217'],
  [{ unit: '°' }, '152.520008', '152.520008'],
])('a number declared as %j with the state %s is shown as %s', (declaration, state, shown) => {
  expect(digitsOf(declaration, state)).toBe(shown);
});

test('an option is put into words, unless its case has a meaning', () => {
  expect(['self_test', 'mA', 'CV'].map(inWords)).toEqual(['Self test', 'mA', 'CV']);
});

test.each([
  ['deye-hybrid-lp3', 'pv_power battery_soc grid_power load_power battery_power pv_energy_today'],
  ['eastron-sdm230', 'power energy_imported voltage current energy_exported energy'],
  ['winsen-mh-z19', 'co2'],
])('the card of a %s has %s as its main values', (profile, names) => {
  const [{ sections }] = cardsOf(outlineFor(rigWithProfile(profile)));
  expect(sections[0].tiles.map(({ declaration }) => declaration.name).join(' ')).toBe(names);
});

test('each board of a relay wall has a card with its product, and a switch for each relay', () => {
  const cards = cardsOf(outlineFor(example('relay-wall')));
  expect(cards.map(({ owner, sections }) => [owner.title, sections[0].switches.length])).toEqual([
    ['Garden', 7],
    ['Lights', 16],
    ['Desk', 4],
    ['Test rack', 8],
  ]);
  expect(cards[0].owner.product).toBe('Waveshare Modbus RTU Relay');
});

test('a card leaves out what has an entity category, with or without Home Assistant', () => {
  const reading = (input, more = {}) => ({ type: 'number', modbus: { input }, ...more });
  const properties = { flow: reading(0), uptime: reading(1, { home_assistant: { entity_category: 'diagnostic' } }) };
  const [{ sections }] = cardsOf(outlineFor(oneDevice({ properties })));
  expect(sections[0].tiles.map(({ path }) => path)).toEqual(['flow']);
});

test("a card has an inverter's alarms, although they are a diagnostic value", () => {
  const [{ shown }] = cardsOf(outlineFor(rigWithProfile('sunspec')));
  expect(shown.map(({ title }) => title)).toContain('Alarms');
});

test('outputs with the same label have different full titles', () => {
  const valves = (label) => ({ valve: { count: 2, label, value: { type: 'boolean' } } });
  const titles = (children) =>
    outlineFor({ rig: { children } })
      .items.filter(({ declaration }) => declaration)
      .map(({ fullTitle }) => fullTitle);
  expect(titles(valves('Drip'))).toEqual(['Drip (valve 0)', 'Drip (valve 1)']);
  expect(titles({ hall: { count: 2, children: valves('Drip {valve}') } })).toEqual([
    'Hall 0 · Drip 0',
    'Hall 0 · Drip 1',
    'Hall 1 · Drip 0',
    'Hall 1 · Drip 1',
  ]);
});

/** The fewest keys that reach a row: `/`, a query of one or two parts of its names, and the arrows down to it. */
function keysToReach(items, item) {
  const parts = [item, item.parent, item.owner].flatMap((each) => {
    const words = `${each?.title} ${each?.serial ?? ''}`.toLowerCase().match(/[a-z]+|\d+/g);
    return words.flatMap((word) => (/\d/.test(word) ? word : [word.slice(0, 1), word.slice(0, 3)]));
  });
  let fewest = Infinity;
  for (const query of new Set([`${item.serial}`, ...parts, ...parts.flatMap((a) => parts.map((b) => `${a} ${b}`))])) {
    const found = new Set(matches(items, query));
    const isStop = (row) => row !== undefined && (found.has(row) || isStop(row.parent));
    const arrows = withContext(items, found).filter(isStop).indexOf(item) + 1;
    if (arrows > 0) fewest = Math.min(fewest, 1 + query.length + arrows);
    if (fewest <= 8) break;
  }
  return fewest;
}

// That leaves two of the ten keys for the way to a button within the row.
test.each([
  ...['demo', 'relay-wall', 'lab-bench', 'covers', 'heating-and-blinds'].map((name) => [name, example(name), 1]),
  ['a rig of 10,000 entities', registers(10, 1000), 997],
])('each output of %s is at most eight keys away', (_, source, stride) => {
  const { items } = outlineFor(source);
  const outputs = items.filter(({ declaration }) => isOperable(declaration)).filter((_, at) => at % stride === 0);
  expect(outputs.length).toBeGreaterThan(5);
  expect(outputs.filter((item) => keysToReach(items, item) > 8).map(({ fullTitle }) => fullTitle)).toEqual([]);
});
