import { type Result, type ResultError, resultFor, type TargetResult } from '../contract/result.js';
import type { Member } from '../model/rig.js';
import { pathOf } from '../model/tree.js';

/** Stands in for the result of an instance that will not answer. */
export interface MissingResult extends ResultError {
  /** The status is `unknown` if the instance may have acted. */
  readonly status: 'failed' | 'unknown';
}

/** The share of a command that falls to one bridge. */
export interface InstancePart {
  /** The name is empty for a standalone bridge, and absent for a link that no instance runs. */
  readonly instance?: string;
  /** The targets on that bridge, as far as the client can work them out. */
  readonly members: readonly Member[];
  result?: Result;
  missing?: MissingResult;
}

/** Gathers the results that one command gets from several instances, and makes one of them. */
export class ResultCollector {
  constructor(
    private readonly topic: string,
    private readonly parts: InstancePart[],
    /** All targets, in the order written. */
    private readonly order: readonly Member[] = [],
  ) {}

  /** The instances that have yet to answer. */
  get awaited(): string[] {
    return this.parts.flatMap(({ instance, result, missing }) => (result || missing ? [] : (instance ?? [])));
  }

  /** Records an instance's result, which replaces any stand-in for it. */
  answered(result: Result): void {
    const { instance = '' } = result;
    const part = this.parts.find((each) => each.instance === instance);
    if (part) Object.assign(part, { result, missing: undefined });
    // An instance with a different rig file may refuse a command that is not meant for it. Such a refusal has no
    // targets, and is ignored.
    else if (result.targets) this.parts.push({ instance, members: [], result });
  }

  /** Stops waiting for each instance for which `reasonFor` returns a reason. */
  giveUp(reasonFor: (instance: string) => MissingResult | undefined): void {
    for (const part of this.parts)
      if (!part.result && part.instance !== undefined) part.missing ??= reasonFor(part.instance);
  }

  result(): Result {
    const { topic } = this;
    const standalone = this.parts.find(({ instance }) => instance === '');
    if (standalone) return standalone.result ?? { topic, ok: false, error: errorOf(standalone) };
    const parts = this.parts.toSorted((a, b) => (a.instance ?? '').localeCompare(b.instance ?? ''));
    const results = parts.flatMap(({ result }) => result ?? []);
    const head = { id: results[0]?.id, topic, instances: results.flatMap(({ instance }) => instance ?? []) };
    // Every instance refuses a bad command in the same way, so nothing has moved even if some are offline.
    const inDoubt = parts.some(({ missing }) => missing?.status === 'unknown');
    if (results.length > 0 && results.every(({ error, targets }) => error && !targets) && !inDoubt)
      return { ...head, ok: false, error: results[0]?.error };

    const position = new Map(this.order.map((member, at) => [pathOf(member), at]));
    const lists = parts.map(targetsOf);
    const targets = lists.flat().sort((a, b) => (position.get(a.path) ?? 0) - (position.get(b.path) ?? 0));
    const omitted = results.reduce((sum, result) => sum + (result.omitted ?? 0), 0);
    const combined = { ...head, ...resultFor(targets, omitted) };
    const errorsWithoutTargets = parts.flatMap((part, at) => (lists[at]?.length === 0 && namedErrorOf(part)) || []);
    const warning = combined.ok && warningOf(results);
    if (!errorsWithoutTargets[0]) return warning ? { ...combined, warning } : combined;
    const done = results.flatMap(({ ok, instance }) => (ok ? `${instance}` : []));
    const words = errorsWithoutTargets
      .map(({ message }) => message)
      .concat(done.length > 0 ? `done on ${done.join(', ')}` : []);
    return { ...combined, ok: false, error: { code: errorsWithoutTargets[0].code, message: words.join('; ') } };
  }
}

/** A warning that all instances give is given once. Any other names its instance, since it holds only there. */
function warningOf(results: readonly Result[]): string | undefined {
  if (results.every(({ warning }) => warning === results[0]?.warning)) return results[0]?.warning;
  return results.flatMap(({ instance, warning }) => (warning ? `instance ${instance}: ${warning}` : [])).join('; ');
}

function errorOf({ result, missing }: InstancePart): ResultError | undefined {
  return missing ? { code: missing.code, message: missing.message } : result?.error;
}

/**
 * Returns the part's error with the instance's name in it, for a result that has no targets to show where it failed.
 */
function namedErrorOf(part: InstancePart): ResultError | undefined {
  const error = errorOf(part);
  const title = `instance ${part.instance}`;
  if (!error || part.missing || error.message.startsWith(`${title} `)) return error;
  return { ...error, message: `${title}: ${error.message}` };
}

/** Returns the targets that the instance listed, or else the expected ones, each with the instance's error. */
function targetsOf(part: InstancePart): readonly TargetResult[] {
  const error = errorOf(part);
  const status = part.missing?.status ?? 'failed';
  return part.result?.targets ?? (error ? part.members.map((member) => ({ path: pathOf(member), status, error })) : []);
}
