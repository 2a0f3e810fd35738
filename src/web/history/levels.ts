import type { Property } from '../../model/rig.js';
import { asNumber, fromNumber, type Value, type ValueType } from '../../model/value.js';

/** Whether the history of a value can be drawn. That of a text or of a momentary value can only be exported. */
export function isPlottable({ definition }: Property): boolean {
  return definition.type.type !== 'text' && !definition.momentary;
}

/**
 * The number that is kept and drawn for a value, or NaN for none. OFF is 0 and ON is 1, an option is its position in
 * the list, and a time, a timestamp and flags are the numbers that a formula sees.
 */
export function levelOf(type: ValueType, value: Value | undefined): number {
  if (typeof value === 'number') return value === 0 ? 0 : value;
  if (value === undefined) return Number.NaN;
  return type.type === 'enum' ? type.options.indexOf(value as string) : Number(asNumber(type, value));
}

export function valueAtLevel(type: ValueType, level: number): Value | undefined {
  if (Number.isNaN(level)) return undefined;
  if (type.type === 'boolean') return level === 1;
  return type.type === 'enum' ? type.options[level] : fromNumber(type, level);
}
