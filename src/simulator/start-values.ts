import type { Property } from '../model/rig.js';
import { allPropertiesOf, siblingOf } from '../model/tree.js';
import type { Value } from '../model/value.js';
import { plausibleValue, restingValue } from './plausible-values.js';
import { WireSolver } from './wire-solver.js';

/** Numbers to try for all inputs of a formula that has no result. 0x0101 is 1 in each byte, as in a packed date. */
const TRIAL_INPUTS = [1, 0x0101, 0, 2, 10, 101, 2000];

/** The wire values with which the properties of a simulated device start. `date` is the calendar time. */
export function startValues(properties: readonly Property[], date: number): Map<Property, Value> {
  const solver = new WireSolver(() => undefined);
  const nodes = new Set(properties.flatMap(({ node, definition }) => (definition.links ? node : [])));
  const derived = [...nodes].flatMap(allPropertiesOf).filter(({ source }) => source === 'formula');
  // Inputs come before the formulas that use them.
  const rankOf = ({ definition }: Property): number => (definition.formula ? (definition.links?.rank ?? 0) : -1);
  for (const property of [...properties, ...derived].sort((a, b) => rankOf(a) - rankOf(b))) {
    if (property.source === 'formula') steerDerived(solver, property, date);
    else if (!start(solver, property, date) && tryInputs(solver, property)) start(solver, property, date);
  }
  // Where two properties share a register, the output is set last, so that it starts at rest.
  return new Map([...solver.chosen].sort(([a], [b]) => +a.definition.writable - +b.definition.writable));
}

/** The value that a property has after an action that `affects` it. */
export function valueAfterAction(property: Property, date: number): Value {
  const { simulate, writable, type, links } = property.definition;
  // A counter that has been cleared, or the voltage of an output that has been switched off, is 0.
  const rests = writable || (type.type === 'number' && !links?.dependants.length);
  return simulate?.start ?? (rests ? undefined : typicalValue(property, date)) ?? restingValue(property);
}

/** Gives a bound property the first value that it can show. Returns false if it is unknown with each. */
function start(solver: WireSolver, property: Property, date: number): boolean {
  const { simulate, writable, type, valid, wire } = property.definition;
  const resting = restingValue(property);
  const first = simulate?.start ?? (writable ? undefined : typicalValue(property, date)) ?? resting;
  if (solver.show(property, first)) return true;
  // A start outside `valid` is kept, because it is a way to try out an unknown value.
  if (simulate?.start !== undefined && !property.definition.formula && solver.chosen.has(property)) return true;
  // That value may be a no-value code, lie outside `valid`, or be an option that has no code.
  const { step = 1, min = 0 } = wire.resolution?.limits ?? {};
  const numbers = [Number(first) + step, Number(first) - step, ...(valid ?? []), 1, min + step];
  const others = type.type === 'enum' ? type.options : type.type === 'number' ? numbers : [];
  const plausible = plausibleValue(property, date);
  return [resting, ...others, plausible].some((value) => value !== undefined && solver.show(property, value));
}

/** A bare number that goes into formulas is a scale: -1 for an exponent, and 1 for a factor or a divisor. */
function typicalValue(property: Property, date: number): Value | undefined {
  if (isExponent(property)) return -1;
  const { type, links } = property.definition;
  return plausibleValue(property, date) ?? (type.type === 'number' && links?.dependants.length ? 1 : undefined);
}

function isExponent({ node, definition: { name, links } }: Property): boolean {
  return (links?.dependants ?? []).some((dependant) => {
    const source = siblingOf(node, dependant)?.definition.formula?.source ?? '';
    return [...source.matchAll(/\*\*[\s(-]*(\w+)/g)].some(([, exponent]) => exponent === name);
  });
}

/** Makes a derived value plausible, by changing the inputs that have no meaning apart from it. */
function steerDerived(solver: WireSolver, property: Property, date: number): void {
  if (solver.valueOf(property) === undefined && !property.definition.valid) tryInputs(solver, property);
  const wanted = plausibleValue(property, date);
  if (wanted === undefined) return;
  const ownDependants = property.definition.links?.dependants.length ?? 0;
  const free = adjustableInputsOf(property).filter(
    (input) =>
      !input.definition.writable &&
      input.definition.links?.dependants.length === ownDependants + 1 &&
      plausibleValue(input, date) === undefined &&
      !isExponent(input),
  );
  // The parts of a date may come in any order, and each settles only once the larger ones have.
  for (let round = 0; round < free.length; round++)
    for (const input of free) if (solver.valueOf(property) !== wanted) solver.steer(property, wanted, input);
  if (solver.valueOf(property) === undefined) tryInputs(solver, property);
}

/** Looks for inputs that give a formula any result. Outputs are only changed if nothing else helps. */
function tryInputs(solver: WireSolver, property: Property): boolean {
  const all = adjustableInputsOf(property);
  const before = all.map((input) => [input, solver.wireValueOf(input)] as const);
  const restore = (): void => {
    for (const [input, value] of before) if (value !== undefined) solver.chosen.set(input, value);
  };
  const readings = all.filter(({ definition }) => !definition.writable);
  for (const inputs of [...readings.map((input) => [input]), readings, ...all.map((input) => [input]), all]) {
    for (const number of TRIAL_INPUTS) {
      for (const input of inputs) solver.hold(input, number);
      if (property.source === 'device') solver.hold(property, number);
      if (solver.valueOf(property) !== undefined) return true;
      restore();
    }
  }
  return false;
}

/** The numbers from the device that a formula uses, but for those with a `simulate` of their own. */
function adjustableInputsOf({ node, definition }: Property): Property[] {
  return (definition.formula?.inputs ?? [])
    .flatMap((name) => siblingOf(node, name) ?? [])
    .filter(
      ({ source, definition: input }) => source === 'device' && input.wire.type.type === 'number' && !input.simulate,
    );
}
