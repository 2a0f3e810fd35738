import { isUtf8 } from 'node:buffer';
import { messageOf, RigError } from '../model/errors.js';
import { parseDuration } from '../model/numbers.js';
import { OPTION_KEYS, quote } from '../model/words.js';

export const MAX_PAYLOAD = 1024 * 1024;
const MAX_ID_LENGTH = 256;
const DEFAULT_EXPIRY = 5000;

/** What came with a command. Whether `[1]` is a list or a text depends on the target, so both readings are kept. */
export interface Payload {
  /** Exactly as typed; absent when a program passed a value. */
  readonly text?: string;
  /** The JSON string, list or object that the text is, or else the text. */
  readonly value: unknown;
  /** Why text that starts like JSON is not JSON. */
  readonly syntaxError?: string;
  /** Why the bytes can't be used at all. */
  readonly error?: RigError;
}

export function decodePayload(bytes: Buffer): Payload {
  if (bytes.length > MAX_PAYLOAD) {
    const message = `the payload has ${bytes.length} bytes and the limit is ${MAX_PAYLOAD}: split the command`;
    return { value: undefined, error: new RigError('too_large', message) };
  }
  if (!isUtf8(bytes))
    return { value: undefined, error: new RigError('invalid_value', 'the payload is not UTF-8 text') };
  const text = bytes.toString().replace(/^\uFEFF/, '');
  if (!/^\s*["[{]/.test(text)) return { text, value: text };
  try {
    return { text, value: JSON.parse(text) };
  } catch (error) {
    return { text, value: text, syntaxError: messageOf(error) };
  }
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The keys of an object payload that are not options. */
export function fieldsOf(object: Record<string, unknown>): [string, unknown][] {
  return Object.entries(object).filter(([key]) => !OPTION_KEYS.includes(key));
}

/** Never throws: even a command that is refused gets its id back. */
export function idOf({ value }: Payload): string | number | undefined {
  const id = isObject(value) ? value.id : undefined;
  return typeof id === 'number' || (typeof id === 'string' && id.length <= MAX_ID_LENGTH) ? id : undefined;
}

/** Checks the options, and gives how long the command may wait, in milliseconds. */
export function expiryOf(payload: Payload): number {
  const options = isObject(payload.value) ? payload.value : {};
  if (options.id !== undefined && idOf(payload) === undefined) {
    throw new RigError('invalid_value', `"id" must be a number, or text of up to ${MAX_ID_LENGTH} characters`);
  }
  // Ignoring one would leave an output on for good, or move it at once.
  const unsupported = ['for', 'ramp'].find((key) => options[key] !== undefined);
  if (unsupported) throw new RigError('invalid_value', `this release has no "${unsupported}": nothing was changed`);
  if (options.expires === undefined) return DEFAULT_EXPIRY;
  const expires = typeof options.expires === 'string' ? parseDuration(options.expires) : undefined;
  if (expires !== undefined) return expires;
  throw new RigError(
    'invalid_value',
    `"expires" is ${quote(options.expires)}: write a duration such as "500ms" or "2s"`,
  );
}
