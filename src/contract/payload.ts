import { isUtf8 } from 'node:buffer';
import { messageOf, RigError } from '../model/errors.js';
import { quote } from '../model/messages.js';
import { parseDuration } from '../model/numbers.js';
import { OPTION_KEYS } from '../model/reserved-words.js';

export const MAX_PAYLOAD = 1024 * 1024;
const MAX_ID_LENGTH = 256;
const MAX_DEPTH = 8;
const LONGEST = 366 * 86_400_000;
export const DEFAULT_EXPIRY = 5000;

/** What came with a command. Whether `[1]` is a list or a text depends on the target, so both readings are kept. */
export interface Payload {
  /** The payload exactly as it was sent. It is absent when a program passed a value. */
  readonly text?: string;
  /** The JSON string, list or object that the text is, or else the text. */
  readonly value: unknown;
  /** Why text that starts like JSON is not JSON. */
  readonly syntaxError?: string;
  /** Why the bytes can't be used at all. */
  readonly error?: RigError;
}

/** Reads the bytes of a command. It never throws: a payload that can't be used carries its `error`. */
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
    const value: unknown = JSON.parse(text);
    if (!nestsTooDeeply(value)) return { text, value };
    return { value: undefined, error: new RigError('too_large', `the JSON nests more than ${MAX_DEPTH} levels deep`) };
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

/** Returns the command's id. It never throws, because even a refused command gets its id back. */
export function idOf({ value }: Payload): string | number | undefined {
  const id = isObject(value) ? value.id : undefined;
  return typeof id === 'number' || (typeof id === 'string' && id.length <= MAX_ID_LENGTH) ? id : undefined;
}

/** The options of a command, in milliseconds. */
export interface Options {
  readonly expires: number;
  readonly for?: number;
  readonly ramp?: number;
}

export function optionsOf(payload: Payload): Options {
  const options = isObject(payload.value) ? payload.value : {};
  if (options.id !== undefined && idOf(payload) === undefined) {
    throw new RigError('invalid_value', `"id" must be a number, or text of up to ${MAX_ID_LENGTH} characters`);
  }
  const duration = (key: keyof Options): number | undefined => {
    const given = options[key];
    const value = typeof given === 'string' ? parseDuration(given) : undefined;
    if (given === undefined || (value !== undefined && value <= LONGEST)) return value;
    throw new RigError(
      'invalid_value',
      `"${key}" is ${quote(given)}: write a duration such as "500ms" or "2s", of up to 366d`,
    );
  };
  return { expires: duration('expires') ?? DEFAULT_EXPIRY, for: duration('for'), ramp: duration('ramp') };
}

function nestsTooDeeply(value: unknown, room: number = MAX_DEPTH): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return room === 0 || Object.values(value).some((item) => nestsTooDeeply(item, room - 1));
}

/** Returns the text of a plain payload, or the `value` of a JSON object. */
export function wordOf({ value }: Payload): string {
  const stray = isObject(value) && fieldsOf(value).find(([key]) => key !== 'value');
  if (stray) throw new RigError('invalid_value', `${quote(stray[0])} means nothing here: put the address in "value"`);
  return String(isObject(value) ? (value.value ?? '') : value).trim();
}
