import type { Protocol } from '../../drivers/protocol.js';
import { SpecError } from '../../model/errors.js';
import { quote } from '../../model/messages.js';
import { RESERVED_WORDS } from '../../model/reserved-words.js';
import type { Link, Settings } from '../../model/rig.js';
import type { KeyPath } from '../load/plain-data.js';
import type { Problems } from '../problems.js';
import type { SettingsSpec } from '../schema/rig-file.js';

/** A link with what it hands down to the nodes on it. */
export interface LinkPlan {
  readonly link: Link;
  readonly protocol: Protocol;
  readonly settings: Settings;
  readonly options: object;
}

/** What a declaration takes from those above it. */
export interface Surroundings {
  readonly problems: Problems;
  readonly path: KeyPath;
  /** The kinds from the root down to here. */
  readonly kinds: readonly string[];
  /** `broken` if the link or unit was named but is faulty, which has been reported. */
  readonly link?: LinkPlan | 'broken';
  readonly settings: SettingsSpec;
  /** The names of the node's properties. */
  readonly siblings?: readonly string[];
  /** It is hidden, or below a node that is. */
  readonly hidden?: boolean;
  /** Discovery is on, and nothing above has been kept out of it. */
  readonly discovered: boolean;
  /** Each protocol's options, by its key. */
  readonly options: Readonly<Record<string, object>>;
}

export const DEFAULT_SETTINGS: Settings = { timeout: 500, retries: 1, gap: 0, settle: 0, poll: 1000, confirm: 'read' };

export function overlay<Base extends SettingsSpec>(base: Base, spec: SettingsSpec): Base {
  const own = Object.entries(spec).filter(([key, value]) => key in DEFAULT_SETTINGS && value !== undefined);
  return { ...base, ...Object.fromEntries(own) };
}

/** The block under a protocol's key. The schema gains those keys at run time, so its types don't show them. */
export function blockOf(spec: object, protocol: Protocol): object | undefined {
  return (spec as Record<string, object | undefined>)[protocol.key];
}

/** Kinds, properties, actions and arguments appear in topics, payloads and expressions. */
export function checkWord(word: string): void {
  if (RESERVED_WORDS.includes(word)) throw new SpecError(`${quote(word)} is a reserved word`, 'choose another');
  if (!/^[A-Za-z][\w-]*$/.test(word)) {
    throw new SpecError(`${quote(word)} can't be part of a topic`, 'use a letter, then letters, digits, _ or -');
  }
}
