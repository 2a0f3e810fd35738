import { type Result, type ResultError, resultFor, type TargetResult } from '../contract/result.js';
import type { Member } from '../model/rig.js';
import { pathOf } from '../model/tree.js';

/** What is known of a part of a command that will not be answered. */
export interface Silence extends ResultError {
  /** `unknown` if it may have acted. */
  readonly status: 'failed' | 'unknown';
}

/** The share of a command that falls to one bridge. */
export interface Part {
  /** Empty for a bridge that runs the whole rig, and absent for a link that no instance runs. */
  readonly instance?: string;
  /** Its targets, as far as they can be told beforehand. */
  readonly members: readonly Member[];
  result?: Result;
  silence?: Silence;
}

/** Gathers the results that one command gets from several instances, and makes one of them. */
export class ResultCollector {
  constructor(
    private readonly topic: string,
    private readonly parts: Part[],
    /** All targets, in the order written. */
    private readonly order: readonly Member[] = [],
  ) {}

  /** The instances that have yet to answer. */
  get awaited(): string[] {
    return this.parts.flatMap(({ instance, result, silence }) => (result || silence ? [] : (instance ?? [])));
  }

  /** An instance's own word replaces what was assumed of it. */
  answered(result: Result): void {
    const { instance = '' } = result;
    const part = this.parts.find((each) => each.instance === instance);
    if (part) Object.assign(part, { result, silence: undefined });
    // One that stands back refuses what its own file takes for its targets, which is no news.
    else if (result.targets) this.parts.push({ instance, members: [], result });
  }

  /** Stops waiting for each instance for which there is a reason to. */
  giveUp(reasonFor: (instance: string) => Silence | undefined): void {
    for (const part of this.parts)
      if (!part.result && part.instance !== undefined) part.silence ??= reasonFor(part.instance);
  }

  result(): Result {
    const { topic } = this;
    const whole = this.parts.find(({ instance }) => instance === '');
    if (whole) return whole.result ?? { topic, ok: false, error: errorOf(whole) };
    const parts = this.parts.toSorted((a, b) => (a.instance ?? '').localeCompare(b.instance ?? ''));
    const results = parts.flatMap(({ result }) => result ?? []);
    const head = { id: results[0]?.id, topic, instances: results.flatMap(({ instance }) => instance ?? []) };
    // A bad command is refused alike by all, and nothing has moved, whoever else is away.
    const inDoubt = parts.some(({ silence }) => silence?.status === 'unknown');
    if (results.length > 0 && results.every(({ error, targets }) => error && !targets) && !inDoubt)
      return { ...head, ok: false, error: results[0]?.error };

    const position = new Map(this.order.map((member, at) => [pathOf(member), at]));
    const lists = parts.map(targetsOf);
    const targets = lists.flat().sort((a, b) => (position.get(a.path) ?? 0) - (position.get(b.path) ?? 0));
    const omitted = results.reduce((sum, result) => sum + (result.omitted ?? 0), 0);
    const combined = { ...head, ...resultFor(targets, omitted) };
    const unplaced = parts.flatMap((part, at) => (lists[at]?.length === 0 && namedErrorOf(part)) || []);
    if (!unplaced[0]) return combined;
    const done = results.flatMap(({ ok, instance }) => (ok ? `${instance}` : []));
    const words = unplaced.map(({ message }) => message).concat(done.length > 0 ? `done on ${done.join(', ')}` : []);
    return { ...combined, ok: false, error: { code: unplaced[0].code, message: words.join('; ') } };
  }
}

function errorOf({ result, silence }: Part): ResultError | undefined {
  return silence ? { code: silence.code, message: silence.message } : result?.error;
}

/** With no target to go by, an error must say whose it is. */
function namedErrorOf(part: Part): ResultError | undefined {
  const error = errorOf(part);
  const title = `instance ${part.instance}`;
  if (!error || part.silence || error.message.startsWith(`${title} `)) return error;
  return { ...error, message: `${title}: ${error.message}` };
}

/** Those that it listed, or else each that it was expected to, with its error. */
function targetsOf(part: Part): readonly TargetResult[] {
  const error = errorOf(part);
  const status = part.silence?.status ?? 'failed';
  return part.result?.targets ?? (error ? part.members.map((member) => ({ path: pathOf(member), status, error })) : []);
}
