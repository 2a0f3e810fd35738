import { SpecError } from '../../model/errors.js';
import { quote, suggest } from '../../model/messages.js';
import type { Problems } from '../problems.js';
import { type Block, isBlock, type KeyPath, merged } from './plain-data.js';
import { type CopyBudget, entriesIn } from './size-limit.js';

/** Consecutive siblings that share one declaration, and the place of the latest override that changed them. */
interface Run {
  readonly spec: Block;
  readonly count: number;
  readonly writtenAt?: KeyPath;
}

/**
 * Applies `overrides: { entity/3: {...} }`. A declaration with a count is split into a list, so that the overridden
 * children get declarations of their own.
 */
export function applyOverrides(node: Block, path: KeyPath, problems: Problems, budget: CopyBudget): void {
  const { overrides } = node;
  if (overrides === undefined) return;
  delete node.overrides;
  const children = isBlock(node.children) ? node.children : {};
  const byKind = new Map<string, Run[]>();
  for (const [address, change] of isBlock(overrides) ? Object.entries(overrides) : [['', overrides] as const]) {
    const at = [...path, 'overrides', ...(address ? [address] : [])];
    problems.attempt(at, () => {
      const [, kind = '', selector = ''] = /^([^/]+)\/(all|\d+(?:-\d+)?(?:,\d+(?:-\d+)?)*)$/.exec(address) ?? [];
      if (!kind || !isBlock(change) || 'count' in change) {
        throw new SpecError(
          'this is not an override of children',
          'write it like entity/3: { label: Pump }, with no count',
        );
      }
      if (!Object.hasOwn(children, kind)) {
        throw new SpecError(`this node has no children of kind ${quote(kind)}`, suggest(kind, Object.keys(children)));
      }
      let runs = byKind.get(kind) ?? runsOf(children[kind]);
      const total = runs.reduce((sum, run) => sum + run.count, 0);
      for (const range of selector === 'all' ? [`0-${total - 1}`] : selector.split(',')) {
        const ends = range.split('-').map(Number);
        const [from, to] = [Math.min(...ends), Math.max(...ends)];
        if (to >= total)
          throw new SpecError(`there is no ${kind} ${to}`, `use 0 to ${total - 1}: indexes count from 0`);
        runs = changed(runs, from, to + 1, at, (spec) => {
          budget.spend(entriesIn([spec, change]), at);
          return merged(spec, change) as Block;
        });
      }
      byKind.set(kind, runs);
    });
  }
  for (const [kind, runs] of byKind) {
    children[kind] = runs.map(({ spec, count }) => merged(spec, { count }));
    for (const [at, { writtenAt }] of runs.entries()) {
      problems.alias([...path, 'children', kind, at], writtenAt ?? [...path, 'children', kind]);
    }
  }
}

function runsOf(declared: unknown): Run[] {
  return [declared].flat().map((spec) => {
    const count = Number(isBlock(spec) ? (spec.count ?? 1) : Number.NaN);
    if (isBlock(spec) && Number.isInteger(count) && count >= 0) return { spec, count };
    throw new SpecError('these children have no plain count', 'give count as a number, or list them one by one');
  });
}

function changed(
  runs: readonly Run[],
  from: number,
  to: number,
  writtenAt: KeyPath,
  change: (spec: Block) => Block,
): Run[] {
  let start = 0;
  return runs.flatMap((run) => {
    const within = (index: number): number => Math.min(Math.max(index - start, 0), run.count);
    const [before, upTo] = [within(from), within(to)];
    start += run.count;
    if (before === upTo) return [run];
    const middle = { spec: change(run.spec), count: upTo - before, writtenAt };
    return [{ ...run, count: before }, middle, { ...run, count: run.count - upTo }].filter(({ count }) => count > 0);
  });
}
