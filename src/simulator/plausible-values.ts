import type { Property } from '../model/rig.js';
import { formatTimestamp } from '../model/times.js';
import type { NumberType, Value } from '../model/value.js';

/** A typical reading in each unit. */
const BY_UNIT: Readonly<Record<string, number>> = {
  ...{ V: 230, mV: 2500, A: 5.2, mA: 12, Hz: 50, W: 1150, kW: 1.15, VA: 1200, kVA: 1.2, var: 340, kvar: 0.34 },
  ...{ Wh: 4321, kWh: 432.1, MWh: 4.3, Ah: 85, Ω: 100, '°C': 21, '°F': 70, K: 294, '%': 50, ppm: 600, 'µg/m³': 12 },
  ...{ Pa: 101_300, hPa: 1013, mbar: 1013, kPa: 101, bar: 2, psi: 30, lx: 400, dB: 40, dBm: -60, rpm: 1450 },
  ...{ L: 120, 'm³': 123, 'L/min': 12, 'm³/h': 1.2, 'm/s': 3, 'km/h': 12, s: 30, min: 15, h: 1200 },
};
const IN_ANY_UNIT = 10;

/** Where a name says more than its unit: the words in it, the unit, and a typical reading. The first match counts. */
const BY_NAME: readonly (readonly [RegExp, string | undefined, number])[] = [
  [/cell/, 'V', 3.3],
  [/batt/, 'V', 51.2],
  [/(^|_)(pv|dc|string)/, 'V', 380],
  [/soc|charge|batt/, '%', 80],
  [/power_?factor|(^|_)(pf|cos)/, undefined, 0.96],
  [/firmware|version/, undefined, 1],
];

/** Gives the value at which an output starts, and to which an action puts back what it affects. */
export function restingValue({ definition: { type, resolution } }: Property): Value {
  if (type.type === 'enum') return type.options[0] as string;
  if (type.type !== 'number')
    return { text: '', boolean: false, time: '00:00', timestamp: '1970-01-01T00:00:00Z', flags: '[]' }[type.type];
  const { limits } = resolution ?? {};
  return Math.min(Math.max(0, type.min ?? limits?.min ?? 0), type.max ?? limits?.max ?? Infinity);
}

/** What a reading would typically be, going by its type, unit, range and name. Undefined if they give no clue. */
export function plausibleValue({ definition }: Property, date: number): Value | undefined {
  const { type, valid, resolution } = definition;
  const name = definition.name.toLowerCase();
  if (type.type === 'timestamp') return formatTimestamp(date / 1000);
  if (type.type === 'time') return '12:00';
  if (type.type === 'text') return /model|serial|version|firmware|identity/.test(name) ? 'SIM' : undefined;
  if (type.type !== 'number') return undefined;
  const typical = typicalNumber(name, type);
  const [low, high] = [
    Math.max(valid?.[0] ?? -Infinity, type.min ?? -Infinity),
    Math.min(valid?.[1] ?? Infinity, type.max ?? Infinity),
  ];
  if (typical === undefined) return Number.isFinite(high - low) ? (low + high) / 2 : undefined;
  const [least, most] = [
    Math.max(low, resolution?.limits.min ?? -Infinity),
    Math.min(high, resolution?.limits.max ?? Infinity),
  ];
  if (typical >= least && typical <= most) return typical;
  if (Number.isFinite(most - least)) return (least + most) / 2;
  return typical < least ? least : most - Math.abs(most) / 2;
}

function typicalNumber(name: string, { unit }: NumberType): number | undefined {
  const named = BY_NAME.find(([words, itsUnit]) => itsUnit === unit && words.test(name));
  if (named || unit === undefined) return named?.[2];
  return Object.hasOwn(BY_UNIT, unit) ? BY_UNIT[unit] : IN_ANY_UNIT;
}
