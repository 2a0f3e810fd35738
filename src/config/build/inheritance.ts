import type { Protocol } from '../../drivers/protocol.js';
import { SpecError } from '../../model/errors.js';
import { quote } from '../../model/messages.js';
import { RESERVED_WORDS } from '../../model/reserved-words.js';
import type { Link, Settings } from '../../model/rig.js';
import type { ValueType } from '../../model/value.js';
import type { KeyPath } from '../load/plain-data.js';
import type { Problems } from '../problems.js';
import type { SettingsSpec } from '../schema/rig-file.js';

/** A link, with the settings and protocol options that the nodes on it inherit. */
export interface LinkPlan {
  readonly link: Link;
  readonly protocol: Protocol;
  readonly settings: Settings;
  readonly options: object;
}

/** What a declaration inherits from the nodes above it, and where its problems are reported. */
export interface Inherited {
  readonly problems: Problems;
  readonly path: KeyPath;
  /** The kinds from the root down to here. */
  readonly kinds: readonly string[];
  /** This is `broken` if the named link is faulty. That problem has already been reported. */
  readonly link?: LinkPlan | 'broken';
  readonly settings: SettingsSpec;
  /** The names of the node's properties. */
  readonly siblings?: readonly string[];
  /** The types of those that formulas may use. */
  readonly siblingTypes?: ReadonlyMap<string, ValueType>;
  /** Whether the rig is meant to run as several instances. */
  readonly hasInstances: boolean;
  /** Whether the node is hidden, or is below a hidden node. */
  readonly hidden?: boolean;
  /** Whether Home Assistant discovery is on, and no node above has turned it off. */
  readonly discovered: boolean;
  /** Each protocol's options, by its key. */
  readonly options: Readonly<Record<string, object>>;
}

export const DEFAULT_SETTINGS: Settings = { timeout: 500, retries: 1, gap: 0, settle: 0, poll: 1000, confirm: 'read' };

const SETTING_KEYS = [
  ...Object.keys(DEFAULT_SETTINGS),
  'confirm_within',
  'skip_equal',
  'any_order',
  'write_timeout',
  'max_silence',
  'urgent',
];

/** Gives `base` with the settings that `spec` sets in the place of its own. */
export function overlay<Base extends SettingsSpec>(base: Base, spec: SettingsSpec): Base {
  const own = Object.entries(spec).filter(([key, value]) => SETTING_KEYS.includes(key) && value !== undefined);
  return { ...base, ...Object.fromEntries(own) };
}

/** The block under a protocol's key. The schema gains those keys at run time, so its types don't show them. */
export function blockOf(spec: object, protocol: Protocol): object | undefined {
  return (spec as Record<string, object | undefined>)[protocol.key];
}

/** Checks the name of a kind, property, action or argument, which must suit topics, payloads and expressions. */
export function checkWord(word: string): void {
  if (RESERVED_WORDS.includes(word)) throw new SpecError(`${quote(word)} is a reserved word`, 'choose another');
  if (!/^[A-Za-z][\w-]*$/.test(word)) {
    throw new SpecError(`${quote(word)} can't be part of a topic`, 'use a letter, then letters, digits, _ or -');
  }
}
