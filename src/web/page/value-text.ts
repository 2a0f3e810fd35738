import type { Declaration, Shape } from '../messages.js';

/** A number's digits: as many as `precision` or the device's own steps give it, and about four for a float. */
export function digitsOf({ precision, step, unit, access }: Partial<Declaration>, state: string): string {
  const number = Number(state);
  const size = Math.abs(number);
  if (!Number.isFinite(number) || size > Number.MAX_SAFE_INTEGER) return state;
  const ofStep = step === undefined ? Infinity : decimalsOf(step);
  const bySize = size === 0 ? 0 : Math.max(size < 1000 ? 1 : 0, (size < 1 ? 2 : 3) - Math.floor(Math.log10(size)));
  // A setting is shown as it was set, and an angle may be a position, in which every digit counts.
  const isExact = (access !== undefined && access !== 'read') || unit === '°';
  const own = decimalsOf(Number(number.toPrecision(unit === '°' ? 10 : 7)));
  const decimals =
    precision ??
    (ofStep <= 3 ? Math.max(ofStep, isExact || own <= 3 ? own : 0) : isExact ? own : Math.min(own, bySize));
  if (decimals > 9) return number.toExponential(2);
  const text = number.toFixed(decimals).replace(/^-(?=[0.]*$)/, '');
  // A number without a unit may be a code or a serial number, which is not grouped.
  return unit && size >= 10_000 ? text.replace(/^-?\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, '\u202f')) : text;
}

export function decimalsOf(number: number): number {
  const [digits = '', exponent] = number.toExponential().split('e');
  return Math.max(0, (digits.split('.')[1]?.length ?? 0) - Number(exponent));
}

/** Turns an option or a flag such as `self_test` into `Self test`. */
export function inWords(name: string): string {
  // An option such as `mA` would change its meaning with a capital.
  const words = name.replaceAll('_', ' ');
  return /^[a-z]{2}[^A-Z]*$/.test(words) ? words.charAt(0).toUpperCase() + words.slice(1) : words;
}

export function durationText(ms: number): string {
  const seconds = Math.ceil(ms / 1000);
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

export function ageText(ms: number): string {
  return ms < 3000 ? 'just now' : `${durationText(ms)} ago`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** Makes one of the bridge's messages, which are written to follow a colon, stand by itself. */
export function asSentence(message: string): string {
  return message.replace(/^[a-z](?=[a-z']*([ ,]|$))/, (first) => first.toUpperCase());
}

/** A state as a person reads it, without its unit. A timestamp is in the browser's time zone. */
export function readable(declaration: Partial<Declaration>, state: string): string {
  const { type } = declaration;
  if (type === 'number') return digitsOf(declaration, state);
  if (type === 'boolean') return state === 'ON' ? 'On' : 'Off';
  if (type === 'enum') return inWords(state);
  if (type === 'flags') return (JSON.parse(state) as string[]).map(inWords).join(', ') || 'None';
  if (type !== 'timestamp') return state;
  const date = new Date(state);
  const shifted = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, -'.000Z'.length).replace('T', ' ');
}

/**
 * The value to send for what a field holds. A date and time field has no time zone, so it gets the browser's. Where
 * the language has a decimal comma, a phone's keypad has no point, so the comma stands for one.
 */
export function valueToSend({ type }: Shape, typed: string): string {
  if (type === 'number' && /^[^,.]*,[^,.]*$/.test(typed) && (0.5).toLocaleString().includes(','))
    return typed.replace(',', '.');
  return type === 'timestamp' ? (new Date(typed).toJSON() ?? typed) : typed;
}

/** A value of the shape, for a sample command. */
export function exampleOf({ type, min, options }: Partial<Shape>): string {
  if (type === 'boolean') return 'OFF';
  if (type === 'number') return String(Math.max(min ?? 0, 0));
  if (type === 'time') return '05:30';
  if (type === 'timestamp') return new Date().toISOString().replace(/\.\d+/, '');
  return type === 'flags' ? '[]' : (options?.[0] ?? 'text');
}
