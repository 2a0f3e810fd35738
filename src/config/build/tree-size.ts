import { milestones } from '../../contract/milestones.js';
import { COVER_MEMBERS } from '../../model/cover.js';
import { SpecError } from '../../model/errors.js';
import { type Expression, parseExpression } from '../../model/expression.js';
import { MAX_DEPTH, MAX_NODES, MAX_VALUES } from '../../model/tree.js';
import { parseBoolean } from '../../model/value.js';
import { type Block, blocksIn, childrenOf, isBlock, type KeyPath } from '../load/plain-data.js';
import type { Problems } from '../problems.js';

/** From this many values, building the rig takes long enough for it to matter how fast the code runs. */
const LARGE_RIG = 2000;

/** What counting needs to know of a node's declaration. */
interface Declaration {
  readonly kind: string;
  readonly path: KeyPath;
  readonly count: Expression;
  /** The properties and actions of one such node. */
  readonly values: number;
  readonly children: readonly Declaration[];
}

/** A node's index, and whether a count below it has asked for that index. */
interface Level {
  readonly kind: string;
  index: number;
  isUsed: boolean;
}

/**
 * Counts the nodes and values that a rig stands for without building any, and reports the count that takes it over a
 * limit. The data need not have been checked: what is malformed counts as nothing, and is reported by later steps.
 */
export function fitsSizeLimits(rig: unknown, problems: Problems): boolean {
  if (!isBlock(rig)) return true;
  const root = declarationOf(rig, ['rig'], [], false);
  const total = { nodes: 0, values: root.values };

  function add({ path }: Declaration, nodes: number, values: number): boolean {
    total.nodes += nodes;
    total.values += values;
    if (total.nodes <= MAX_NODES && total.values <= MAX_VALUES) return true;
    const limit = total.nodes > MAX_NODES ? `${MAX_NODES} nodes` : `${MAX_VALUES} values (properties and actions)`;
    problems.add([...path, 'count'], `the rig would have more than ${limit}`, 'lower the counts, or split the rig');
    return false;
  }

  function addAll(declarations: readonly Declaration[], above: readonly Level[]): boolean {
    const nextIndex = new Map<string, number>();
    return declarations.every((declaration) => {
      const { kind, values, children } = declaration;
      const [first, count] = [nextIndex.get(kind) ?? 0, countOf(declaration, above)];
      nextIndex.set(kind, first + count);
      if (!add(declaration, count, count * values)) return false;
      const level: Level = { kind, index: first, isUsed: false };
      for (; level.index < first + count; level.index++) {
        const before = { ...total };
        if (!addAll(children, [...above, level])) return false;
        if (level.isUsed) continue;
        // No count below depends on this index, so each of the other siblings is as large as this one.
        const others = first + count - level.index - 1;
        const [nodes, below] = [others * (total.nodes - before.nodes), others * (total.values - before.values)];
        if (total.nodes + nodes <= MAX_NODES && total.values + below <= MAX_VALUES)
          return add(declaration, nodes, below);
      }
      return true;
    });
  }

  const fits = addAll(root.children, []);
  if (total.values >= LARGE_RIG) milestones.largeRig.publish({});
  return fits;
}

function declarationOf(spec: Block, path: KeyPath, kinds: readonly string[], hiddenAbove: boolean): Declaration {
  const hidden = hiddenAbove || isHidden(spec);
  const members = [...blocksIn({ value: spec.value }), ...blocksIn(spec.properties), ...blocksIn(spec.actions)];
  const children = kinds.length < MAX_DEPTH ? childrenOf(spec, path) : [];
  const ofCover = isBlock(spec.cover) ? COVER_MEMBERS.length : 0;
  const source = typeof spec.count === 'object' ? 1 : (spec.count ?? 1);
  return {
    kind: kinds.at(-1) ?? '',
    path,
    count: unlessFaulty(() => parseExpression(String(source), kinds.slice(0, -1))) ?? (() => 1),
    values: hidden ? 0 : members.filter(([, member]) => !isHidden(member)).length + ofCover,
    children: children.map(([child, at, kind]) =>
      declarationOf(isBlock(child) ? child : {}, at, [...kinds, kind], hidden),
    ),
  };
}

function isHidden(spec: Block): boolean {
  return parseBoolean(spec.hidden) === true;
}

function countOf({ count }: Declaration, above: readonly Level[]): number {
  const indexOf = (kind: string): number => {
    const level = above.findLast((each) => each.kind === kind) as Level;
    level.isUsed = true;
    return level.index;
  };
  return Math.max(0, unlessFaulty(() => count(indexOf)) ?? 0);
}

function unlessFaulty<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    if (error instanceof SpecError) return undefined;
    throw error;
  }
}
