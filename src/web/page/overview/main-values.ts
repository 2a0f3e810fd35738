import type { Declaration } from '../../messages.js';
import type { MemberItem } from '../outline.js';

/** How much a value says about its device, by its name and unit. The first rule that fits counts. */
const WEIGHTS: readonly (readonly [weight: number, name: RegExp, unit: RegExp])[] = [
  [100, /^(pv|solar|panel|grid|load|battery)_power$/, /^[kM]?W$/],
  [96, /^(battery_)?(soc|state_of_charge)$|^battery(_level)?$/, /^%$/],
  [92, /^((total|active|measured)_)?power(_imported|_exported)?$/, /^[kM]?W$/],
  [90, /^(measured_|co2|pm2_?5|latitude|longitude)/, /^/],
  [71, /^(pv_)?(energy|yield)_today$/, /^[kM]?Wh$/],
  [65, /today|daily/, /^[kM]?Wh$/],
  [69, /^/, /^[kM]?W$/],
  [68, /temperature|humidity|pressure|level|flow|gas/, /./],
  [64, /^/, /^[kM]?Wh$/],
  [62, /^/, /^[mk]?[VA]$/],
  [25, /^/, /^(k?VAh?|k?varh?|Hz|s|min|h|d)$/],
  [50, /^/, /./],
  [30, /^/, /^/],
];
/** The names of limits, statistics and single phases or strings, which say less than the value that they belong to. */
const DETAIL =
  /(^|_)(reserve|max|min|maximum|minimum|limit|rated|nominal|average|yesterday|month|year|(l|pv|t)?\d+)(_|$)/;
const DETAIL_COST = 30;
/** A value loses this much for each chosen one with its unit, so that a card does not show only one quantity. */
const REPEAT_COST = 7;

function weightOf({ name, unit = '' }: Declaration): number {
  const [weight = 0] = WEIGHTS.find(([, names, units]) => names.test(name) && units.test(unit)) ?? [];
  return weight < 90 && DETAIL.test(name) ? weight - DETAIL_COST : weight;
}

/** Chooses the numbers that say most about a device, the most telling first. Of equals, the earlier one wins. */
export function mainValues(numbers: readonly MemberItem[], count: number): MemberItem[] {
  const left = new Map(numbers.map((item) => [item, weightOf(item.declaration)]));
  const chosen: MemberItem[] = [];
  while (chosen.length < count && left.size > 0) {
    const [best] = [...left].reduce((leader, each) => (each[1] > leader[1] ? each : leader));
    chosen.push(best);
    left.delete(best);
    for (const [item, weight] of left)
      if (item.declaration.unit === best.declaration.unit) left.set(item, weight - REPEAT_COST);
  }
  return chosen;
}
