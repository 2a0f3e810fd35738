import { memberAt } from '../model/address.js';
import { RigError } from '../model/errors.js';
import type { Property, Tree } from '../model/rig.js';
import type { Simulation } from '../model/simulation.js';
import { scopeOf, siblingOf } from '../model/tree.js';
import type { Value } from '../model/value.js';
import { asValue } from '../model/wire-values.js';

/** The usual time that a drifting value takes to go up and down once, in milliseconds. */
const DRIFT_PERIOD = 120_000;

/** What a moving value may depend on. */
export interface Surroundings {
  readonly tree: Tree;
  /** The time since the simulation started, in milliseconds. */
  readonly elapsed: number;
  readonly random: () => number;
  /** Gives what the simulated hardware shows for another property, or undefined if that is unknown. */
  readonly shownBy: (property: Property) => Value | undefined;
}

/** Whether the property's `simulate` block makes it change by itself. */
export function moves({ definition: { simulate } }: Property): boolean {
  return (simulate?.drift ?? simulate?.formula ?? simulate?.noise) !== undefined;
}

/**
 * The value that a moving property has now, or undefined if its formula has no result. `position` is its place among
 * the moving values of its device, and keeps them from drifting in step.
 */
export function presentValue(property: Property, position: number, surroundings: Surroundings): Value | undefined {
  const { start, drift, period = DRIFT_PERIOD, noise, formula } = property.definition.simulate as Simulation;
  const phase = (surroundings.elapsed / period) * 2 * Math.PI + property.node.serial * 2 + position;
  const drifted = drift && drift[0] + ((drift[1] - drift[0]) * (1 + Math.sin(phase))) / 2;
  let value = drifted ?? start;
  try {
    if (formula) {
      const result = formula.evaluate((name) => lookUp(name, property, drifted, surroundings));
      value = asValue(property.definition.type, result);
    }
  } catch (error) {
    if (error instanceof RigError) return undefined;
    throw error;
  }
  if (typeof value !== 'number') return value;
  // A sensor stops at the end of its range, as when noise would take an unsigned reading below 0.
  const { min = -Infinity, max = Infinity } = property.definition.resolution?.limits ?? {};
  return Math.min(Math.max(noise ? value + noise * (2 * surroundings.random() - 1) : value, min), max);
}

/** The value of a name in `simulate.formula`. */
function lookUp(
  name: string,
  { node, definition }: Property,
  drifted: number | undefined,
  { tree, elapsed, shownBy }: Surroundings,
): Value {
  const address = definition.simulate?.inputs.get(name);
  if (address === undefined) {
    if (name === 'seconds') return elapsed / 1000;
    if (name === 'drift' && drifted !== undefined) return drifted;
  }
  const input = address === undefined ? siblingOf(node, name) : (memberAt(tree, address) as Property);
  if (!input) return scopeOf(node)(name);
  const value = shownBy(input);
  if (value === undefined) throw new RigError('device_error', `its input ${name} is unknown`);
  return address === undefined ? value : Number(value);
}
