/** The option that names the only instances that may run a command. No property can have this name. */
export const ONLY = '$only';

/** The keys of a command's payload that are options, not values. */
export const OPTION_KEYS: readonly string[] = ['id', 'expires', 'for', 'ramp', ONLY];

/** Words that mean something in a topic or a payload, so no kind, property or action can take them. */
export const RESERVED_WORDS: readonly string[] = [
  ...['bridge', 'name', 'packed', 'scene', 'reply', 'all'],
  ...['set', 'get', 'state', 'availability', 'save', 'recall', 'delete'],
  ...OPTION_KEYS,
];
