import type { Numeric } from '../../model/numbers.js';
import type { Property } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';

/** How many reads in a row must show a fall before it is believed. */
const READS_FOR_A_FALL = 3;

/** Carries out `counter: true`. One reading of 0 from an energy meter would otherwise count its whole total again. */
export class CounterFilter {
  private readonly counters = new Map<string, { last: Numeric; falls: number }>();

  /** Whether the reading may be published. */
  accepts(property: Property, value: Numeric): boolean {
    const counter = this.counters.get(keyOf(property));
    if (counter && value < counter.last && ++counter.falls < READS_FOR_A_FALL) return false;
    this.counters.set(keyOf(property), { last: value, falls: 0 });
    return true;
  }

  /** For a read that gave no value. The last total is kept, since devices often wake up with a wrong one. */
  interrupt(property: Property): void {
    const counter = property.definition.counter && this.counters.get(keyOf(property));
    if (counter) counter.falls = 0;
  }

  reset(property: Property): void {
    if (property.definition.counter) this.counters.delete(keyOf(property));
  }
}

/** A counter keeps its key through a reload that does not change what it reads. */
function keyOf(property: Property): string {
  return `${pathOf(property)} ${property.device?.unitId} ${property.definition.signature}`;
}
