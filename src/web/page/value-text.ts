import type { Declaration, Shape } from '../messages.js';

/** A state as a person reads it: flags as a list of names, and a timestamp in the browser's time zone. */
export function readable({ type }: Declaration, state: string): string {
  if (type === 'flags') return (JSON.parse(state) as string[]).join(', ') || 'none';
  if (type !== 'timestamp') return state;
  const date = new Date(state);
  const shifted = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, -'.000Z'.length).replace('T', ' ');
}

/** The value to send for what a field holds. A date and time field has no time zone, so it gets the browser's. */
export function valueToSend({ type }: Shape, typed: string): string {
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
