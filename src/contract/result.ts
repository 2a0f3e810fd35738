import type { ErrorCode, RigError } from '../model/errors.js';
import type { Member } from '../model/rig.js';
import { pathOf } from '../model/tree.js';
import { jsonValue, typedJsonValue, type Value } from '../model/value.js';

/** How one target fared. topics.md explains each. */
export type Status = 'confirmed' | 'acknowledged' | 'sent' | 'mismatch' | 'failed' | 'unknown';

/** What came of one write or read. */
export interface Outcome {
  readonly status: Status;
  readonly value?: Value;
  readonly error?: RigError;
  readonly warning?: string;
}

export type Outcomes = (readonly [Member, Outcome])[];

export interface ResultError {
  readonly code: ErrorCode;
  readonly message: string;
}

export interface TargetResult {
  readonly path: string;
  readonly status: Status;
  /** A whole number beyond 2^53 is given as text, since JSON readers would round it. Flags are a list of names. */
  readonly value?: number | boolean | string | readonly string[];
  readonly error?: ResultError;
}

/** The one answer that every command gets. */
export interface Result {
  readonly id?: string | number;
  readonly topic: string;
  /** Where a rig runs on several hosts: the instance that answers. */
  readonly instance?: string;
  /** In a result that the client has combined: the instances that answered. */
  readonly instances?: readonly string[];
  readonly ok: boolean;
  readonly targets?: readonly TargetResult[];
  /** How many targets are left out of a list that would be too long. */
  readonly omitted?: number;
  readonly error?: ResultError;
  /** The command has succeeded, but there is something that its sender should know. */
  readonly warning?: string;
}

export type ResultBody = Omit<Result, 'id' | 'topic'>;

/** Keeps a result within what brokers accept. */
export const MAX_LISTED = 10_000;

export function refused({ code, message }: RigError): ResultBody {
  return { ok: false, error: { code, message } };
}

export function summarise(outcomes: Outcomes): ResultBody {
  const all = outcomes.map(
    ([member, { status, value, error }]): TargetResult => ({
      path: pathOf(member),
      status,
      value: member.role === 'property' ? typedJsonValue(member.definition.type, value) : jsonValue(value),
      error: error && { code: error.code, message: error.message },
    }),
  );
  const warning = outcomes.find(([, outcome]) => outcome.warning)?.[1].warning;
  const result = resultFor(all);
  return warning && result.ok ? { ...result, warning } : result;
}

/** `unlisted` counts further targets, which have succeeded. */
export function resultFor(all: readonly TargetResult[], unlisted = 0): ResultBody {
  const count = all.length + unlisted;
  const failed = all.filter((target) => target.error);
  const targets = count > MAX_LISTED ? failed.slice(0, MAX_LISTED) : all;
  const omitted = count - targets.length || undefined;
  const [first] = failed;
  if (!first?.error) return { ok: true, targets, omitted };
  const which = count > 1 ? `${failed.length} of ${count} targets failed, first ${first.path}: ` : '';
  return { ok: false, targets, omitted, error: { code: first.error.code, message: which + first.error.message } };
}
