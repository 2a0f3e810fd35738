import { RigError } from '../model/errors.js';
import type { Property } from '../model/rig.js';
import { asNumber, isNumeric, type Value } from '../model/value.js';
import { checkValid, fromWire, toWire } from '../model/wire-values.js';
import { search } from './search.js';

/** The step of a search where the wire has none, as with a float. */
const FINEST_STEP = 2 ** -10;
const WIDEST_REACH = 2 ** 32;

/**
 * Works out the wire values that simulated hardware must hold so that its properties show wanted values. It changes no
 * hardware: the results gather in `chosen`.
 */
export class WireSolver {
  readonly chosen = new Map<Property, Value>();

  /** `held` gives the wire value that the hardware has now. */
  constructor(private readonly held: (property: Property) => Value | undefined) {}

  /** The value that the bridge would publish, or undefined if it would be unknown. */
  valueOf(property: Property): Value | undefined {
    return orNothing(() => this.evaluate(property));
  }

  /** Chooses a wire value. Returns false if the binding can't carry it, as with a no-value code. */
  hold(property: Property, wireValue: Value): boolean {
    const { resolution } = property.definition.wire;
    const carried = orNothing(() => {
      if (resolution) return resolution.reported(resolution.written(wireValue));
      property.binding?.check?.({ value: wireValue });
      return wireValue;
    });
    if (carried !== undefined) this.chosen.set(property, carried);
    return carried !== undefined;
  }

  /** Makes a bound property show `wanted`, or the nearest that it can. Returns false if it would be unknown. */
  show(property: Property, wanted: Value): boolean {
    const { formula, writeFormula, type, wire } = property.definition;
    const isKnown = (): boolean => this.valueOf(property) !== undefined;
    const write = (): boolean => {
      const written = orNothing(() => toWire(property, wanted, (sibling) => this.evaluate(sibling)));
      return written !== undefined && this.hold(property, written);
    };
    if (!formula && !property.definition.readable && writeFormula) return write();
    if (!formula) return this.hold(property, isNumeric(type) ? asNumber(type, wanted) : wanted) && isKnown();
    if (writeFormula && write() && this.valueOf(property) === wanted) return true;
    if (wire.type.type === 'number') return this.steer(property, wanted, property);
    const choices = wire.type.type === 'enum' ? wire.type.options : wire.type.type === 'boolean' ? [false, true] : [];
    if (choices.some((choice) => this.hold(property, choice) && this.valueOf(property) === wanted)) return true;
    return this.hold(property, wanted) && isKnown();
  }

  /**
   * Searches for the wire value of `input` that brings `target` nearest to `wanted`. Returns false if there is none.
   */
  steer(target: Property, wanted: Value, input: Property): boolean {
    const { type } = target.definition;
    const { min = -WIDEST_REACH, max = WIDEST_REACH, step } = input.definition.wire.resolution?.limits ?? {};
    const before = this.wireValueOf(input);
    const missOf = (number: number): number => {
      if (number < min || number > max || !this.hold(input, number)) return Number.NaN;
      // `valid` is left out while the search is on its way, because it would hide which way to go.
      const value = orNothing(() => this.compute(target));
      if (value === undefined) return Number.NaN;
      return isNumeric(type) ? Number(asNumber(type, value)) - Number(asNumber(type, wanted)) : +(value !== wanted);
    };
    const start = Math.min(Math.max(Number(before ?? 0), min), max);
    // A formula may need whole numbers, as with bit operators, even where the wire could carry fractions.
    for (const size of step ? [step] : [FINEST_STEP, 1]) {
      const found = search(missOf, { start, step: size, reach: Math.min(max - min, WIDEST_REACH) });
      if (found !== undefined && this.hold(input, found) && this.valueOf(target) !== undefined) return true;
    }
    if (before !== undefined) this.chosen.set(input, before);
    return false;
  }

  wireValueOf(property: Property): Value | undefined {
    return this.chosen.get(property) ?? this.held(property);
  }

  private evaluate(property: Property): Value {
    const value = this.compute(property);
    checkValid(property, value);
    return value;
  }

  private compute(property: Property): Value {
    const { source, definition } = property;
    const raw = source === 'device' ? this.wireValueOf(property) : definition.initial;
    if (raw === undefined && source !== 'formula') throw UNKNOWN;
    return source === 'bridge' ? (raw as Value) : fromWire(property, raw, (sibling) => this.evaluate(sibling));
  }
}

const UNKNOWN = new RigError('device_error', 'the value is unknown');

function orNothing<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    if (error instanceof RigError) return undefined;
    throw error;
  }
}
