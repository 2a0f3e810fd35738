import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { memberOf, resolve } from '../../src/model/address.js';
import { addChild, createRoot, indexTree } from '../../src/model/tree.js';
import { configOf, REFERENCE } from '../support/rigs.js';

const { rig } = configOf(REFERENCE);
const paths = (tree, address) => resolve(tree, address).nodes.map((node) => node.path);
const short = (address) => paths(rig, address).map((path) => path.replace(/[a-z]+\//g, ''));

describe('on the reference rig', () => {
  test.each([
    ['device/0/sub/1/entity/2', ['0/1/2']],
    ['entity/0', ['0/0/0']],
    ['entity/5', ['0/1/1']],
    ['entity/8', ['1/0/0']],
    ['entity/15', ['1/1/3']],
    ['device/1/entity/5', ['1/1/1']],
    ['sub/3/enable', ['1/1']],
    ['sub/2/entity/3', ['1/0/3']],
    ['entity/0-3,8', ['0/0/0', '0/0/1', '0/0/2', '0/0/3', '1/0/0']],
    ['entity/9,2-1', ['1/0/1', '0/0/2', '0/0/1']],
    ['device/all/sub/0/entity/0-1', ['0/0/0', '0/0/1', '1/0/0', '1/0/1']],
    ['packed/0x012', ['0/1/2']],
    ['packed/0x11/enable', ['1/1']],
    ['mode', ['']],
  ])('%s is %j', (address, expected) => expect(short(address)).toEqual(expected));

  test.each([
    ['entity/16', 'entity 16 does not exist: the rig has entities 0-15'],
    ['device/1/entity/8', 'device/1 has entities 0-7'],
    ['entity/0-999999999', 'does not exist'],
    ['entity/-1', 'not an index'],
    ['entity/1.0', 'not an index'],
    ['entity/', 'not an index'],
    ['entity/1,1', 'twice'],
    [`entity/${'0-15,'.repeat(9999)}0`, 'twice'],
    ['entity/0/device/0', 'has no devices'],
    ['constructor/0', 'no kind "constructor"'],
    ['name/pump', 'no node is named "pump"'],
    ['packed/18', 'not a packed address'],
    ['packed/0x0123', 'too many digits'],
    ['packed/0x020', 'sub 2 does not exist'],
  ])('a bad address is refused (%#)', (address, message) => {
    expect(() => resolve(rig, address)).toThrow(
      expect.objectContaining({ code: 'unknown_address', message: expect.stringContaining(message) }),
    );
  });

  test('a member of a lower level is not guessed at, and the error shows the way to it', () => {
    expect(() => memberOf(resolve(rig, 'device/1').nodes[0], 'enable')).toThrow('use device/1/sub/all/enable');
  });
});

test('names lead to nodes, and an address goes on from one', () => {
  const tree = configOf({
    rig: { children: { pump: { count: 2, name: 'p-{pump + 1}', children: { valve: { count: 2 } } } } },
  }).rig;
  expect(paths(tree, 'name/p-2/valve/1')).toEqual(['pump/1/valve/1']);
  expect(paths(tree, 'name/p-2,p-1')).toEqual(['pump/1', 'pump/0']);
  expect(resolve(tree, 'name/p-2').group).toBe(false);
});

test.each([
  [{ a: { count: 17 } }, 'more than 16'],
  [{ a: {}, b: {} }, 'several kinds'],
])('a packed address is refused where it is ambiguous: %j', (children, cause) => {
  expect(() => resolve(configOf({ rig: { children } }).rig, 'packed/0x0')).toThrow(cause);
});

describe('on random uneven trees', () => {
  const KINDS = ['device', 'sub', 'entity', 'pin'];
  const shapes = (kinds) =>
    fc.letrec((tie) => ({
      node: fc.oneof(
        { maxDepth: 4 },
        fc.constant([]),
        fc.array(fc.tuple(fc.constantFrom(...kinds), tie('node')), { maxLength: 4 }),
      ),
    })).node;
  function grow(shape, kindAt = (kind, _depth) => kind) {
    const nodes = [];
    const fill = (node, children, depth) => {
      nodes.push(node);
      for (const [kind, below] of children) fill(addChild(node, kindAt(kind, depth)), below, depth + 1);
    };
    fill(createRoot(), shape, 0);
    return { tree: indexTree(nodes[0]), nodes };
  }

  test('serial, relative, packed and full addresses agree with a plain depth-first count', () => {
    fc.assert(
      fc.property(shapes(['x']), (shape) => {
        const { tree, nodes } = grow(shape, (_, depth) => KINDS[depth]);
        for (const node of nodes.slice(1)) {
          expect(resolve(tree, node.path).nodes).toEqual([node]);
          expect(paths(tree, `packed/0x${node.path.replace(/\D/g, '')}`)).toEqual([node.path]);
          for (let above = node.parent; above; above = above.parent) {
            const start = above.path && `${above.path}/`;
            const kin = nodes.filter((other) => other.kind === node.kind && other.path.startsWith(start));
            expect(paths(tree, `${start}${node.kind}/${kin.indexOf(node)}`)).toEqual([node.path]);
          }
        }
      }),
    );
  });

  test('with kinds mixed at any level, a full path never means another node, and serial steps reach each once', () => {
    fc.assert(
      fc.property(shapes(KINDS), (shape) => {
        const { tree, nodes } = grow(shape);
        for (const node of nodes.slice(1)) {
          expect(paths(tree, node.path)).toEqual([node.path]);
          expect(paths(tree, `${node.kind}/${node.serial}`)).toEqual([node.path]);
          const start = node.parent.path && `${node.parent.path}/`;
          const kin = nodes.filter((other) => other.kind === node.kind && other.path.startsWith(start));
          const reached = kin.flatMap((_, index) => paths(tree, `${start}${node.kind}/${index}`));
          expect(reached.toSorted()).toEqual(kin.map((other) => other.path).sort());
          expect(paths(tree, `${start}${node.kind}/all`)).toEqual(reached);
        }
      }),
    );
  });
});
