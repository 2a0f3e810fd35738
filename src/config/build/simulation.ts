import { parseFormula } from '../../model/formula.js';
import type { Simulation } from '../../model/simulation.js';
import type { Value, ValueType } from '../../model/value.js';
import type { KeyPath } from '../load/plain-data.js';
import type { PropertySpec } from '../schema/rig-file.js';
import { checkResult } from './formulas.js';
import type { Inherited } from './inheritance.js';

const NUMBER: ValueType = { type: 'number' };

/** Checks the `simulate` block of a property. `read` parses a value of the property that stands at the given keys. */
export function planSimulation(
  { start, drift, period, noise, formula: source, inputs = {} }: NonNullable<PropertySpec['simulate']>,
  type: ValueType,
  read: (keys: KeyPath, input: string | undefined) => Value | undefined,
  { problems, path, kinds, siblingTypes = new Map() }: Inherited,
): Simulation {
  const refuse = (key: string, cause: string, hint = `remove ${key}`): void =>
    problems.add([...path, 'simulate', key], cause, hint);
  if (drift && type.type !== 'number') refuse('drift', 'only numbers drift');
  else for (const end of drift ?? []) read(['simulate', 'drift'], String(end));
  if (noise !== undefined && type.type !== 'number') refuse('noise', 'only numbers have noise');
  else if (noise !== undefined && !drift && source === undefined && start === undefined)
    refuse('noise', 'there is no value to add it to', 'add start, drift or formula');
  if (period !== undefined && !drift) refuse('period', 'it has no effect without drift', 'add drift: [low, high]');
  if (Object.keys(inputs).length > 0 && source === undefined) refuse('inputs', 'it has no effect without formula');

  const numbers = (names: readonly string[]): [string, ValueType][] => names.map((name) => [name, NUMBER]);
  const ownNames = ['seconds', ...(drift ? ['drift'] : []), ...Object.keys(inputs)];
  const types = new Map([...numbers(kinds), ...siblingTypes, ...numbers(ownNames)]);
  const formula =
    source === undefined
      ? undefined
      : problems.attempt([...path, 'simulate', 'formula'], () => {
          const parsed = parseFormula(source, types);
          checkResult(parsed, type);
          return parsed;
        });
  return {
    start: read(['simulate', 'start'], start),
    drift,
    period,
    noise,
    formula,
    inputs: new Map(Object.entries(inputs)),
  };
}
