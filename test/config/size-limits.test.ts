import { expect, test } from 'vitest';
import { treeFromInfo } from '../../src/contract/tree-from-info.js';
import { rigbridge, scratchFile } from '../support/processes.js';
import { problemsIn } from './problems-of.js';

const times = (count: number, item: (at: number) => string) =>
  Array.from({ length: count }, (_, at) => item(at)).join();
const properties = (count: number) => `properties: { ${times(count, (at) => `p${at}: { type: number }`)} }`;
const FORTY = properties(40);
const TOO_MANY_VALUES = /more than 4000000 values/;
const TOO_MANY_KEYS = /more than 4000000 keys and values/;

/** Building any of these rigs would take many times this heap. */
async function causesInSmallHeap(source: string) {
  const env = { NODE_OPTIONS: '--max-old-space-size=150' };
  const { stdout } = await rigbridge(['check', '--json', scratchFile(source)], { env });
  return JSON.parse(stdout).problems.map(({ cause }) => cause);
}

test.each([
  ['one count', `a: { count: 240000, ${FORTY} }`, TOO_MANY_VALUES],
  ['nested counts', `a: { count: 400, children: { b: { count: 600, ${FORTY} } } }`, TOO_MANY_VALUES],
  ['a computed count', `a: { count: 690, children: { b: { count: a, ${FORTY} } } }`, TOO_MANY_VALUES],
  ['aliases', `a: [&a { count: 1000, ${FORTY} }, ${times(200, () => '*a')}]`, TOO_MANY_VALUES],
  ['aliases with no count', `a: [&a { ${properties(2000)} }, ${times(5000, () => '{ <<: *a }')}]`, TOO_MANY_KEYS],
])('a rig that is too large by %s is refused before it is built', async (_, children, cause) => {
  expect(await causesInSmallHeap(`rig: { children: { ${children} } }`)).toEqual([expect.stringMatching(cause)]);
});

test.each([
  ['with a count', (use: string) => `{ count: 9000, ${use} }`, TOO_MANY_VALUES],
  ['again and again', (use: string) => `[${times(9000, () => `{ ${use} }`)}]`, TOO_MANY_KEYS],
])('so is one that uses a profile %s', async (_, nodes, cause) => {
  const profile = scratchFile(`link: { protocol: text }\ndevice: { ${properties(1000)} }`, 'wide.yaml');
  const source = `rig: { children: { a: ${nodes(`profile: ${profile}`)} } }`;
  expect(await causesInSmallHeap(source)).toEqual([expect.stringMatching(cause)]);
});

test('the problem points at the count, even a misspelt one', () => {
  expect(problemsIn(`rig: { children: { a: { cuont: 240000, ${FORTY} } } }`)).toContainEqual(
    expect.objectContaining({ key: 'rig.children.a.count', cause: expect.stringMatching(TOO_MANY_VALUES) }),
  );
});

test('hidden values do not count', () => {
  expect(problemsIn(`rig: { children: { a: { count: 6000, hidden: true, ${properties(1000)} } } }`)).toEqual([]);
});

test('a description on the broker has the same limit', () => {
  const wide = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`p${at}`, { type: 'number' }]));
  const rig = { children: { a: [{ count: 240_000, properties: wide }] } };
  expect(() => treeFromInfo({ version: 1, counts: {}, rig })).toThrow('larger rig than can exist');
});
