import { SpecError } from '../../model/errors.js';
import { kindOf, parseFormula } from '../../model/formula.js';
import { listed, quote } from '../../model/messages.js';
import type { PropertyFormula } from '../../model/rig.js';
import { isNumeric, type ValueType } from '../../model/value.js';
import type { PropertySpec } from '../schema/rig-file.js';
import type { Inherited } from './inheritance.js';

const NUMBER: ValueType = { type: 'number' };

/** A property's formulas, and the type of what its binding reads and writes. */
interface Formulas {
  readonly formula?: PropertyFormula;
  readonly writeFormula?: PropertyFormula;
  readonly wireType: ValueType;
}

/**
 * Checks `formula` and `write_formula` against the property's type and its siblings. `binding` is the protocol's block,
 * if the property has one. Gives undefined if a problem was recorded.
 */
export function planFormulas(
  spec: PropertySpec,
  type: ValueType,
  binding: { readonly holdsOwnType: boolean } | undefined,
  { problems, path, kinds, siblingTypes = new Map() }: Inherited,
): Formulas | undefined {
  const parse = (key: 'formula' | 'write_formula', own: readonly [string, ValueType] | undefined) =>
    problems.attempt([...path, key], (): PropertyFormula => {
      const indexes = kinds.map((kind) => [kind, NUMBER] as const);
      const formula = parseFormula(spec[key] as string, new Map([...indexes, ...siblingTypes, ...(own ? [own] : [])]));
      const inputs = formula.names.filter((name) => name !== own?.[0] && siblingTypes.has(name));
      if (own && !formula.names.includes(own[0])) {
        const hint = key === 'formula' ? 'use raw in it, or remove the binding' : 'use value in it';
        throw new SpecError(`it never uses ${own[0]}`, hint);
      }
      return { ...formula, inputs, ownName: own?.[0] };
    });

  const hasFormula = spec.formula !== undefined;
  const hasWriteFormula = spec.write_formula !== undefined && binding !== undefined;
  const writeFormula = hasWriteFormula ? parse('write_formula', ['value', type]) : undefined;
  const isNumberOnWire = hasFormula ? !binding?.holdsOwnType : writeFormula?.gives === 'number';
  const wireType = isNumberOnWire ? NUMBER : type.type !== 'number' && isNumeric(type) ? NUMBER : type;
  const formula = hasFormula ? parse('formula', binding && ['raw', wireType]) : undefined;
  const fits = (key: string, each: PropertyFormula | undefined, wanted: ValueType): boolean =>
    each !== undefined && problems.attempt([...path, key], () => checkResult(each, wanted)) === true;
  const isFormulaSound = !hasFormula || fits('formula', formula, type);
  const isWriteFormulaSound = !hasWriteFormula || fits('write_formula', writeFormula, wireType);
  return isFormulaSound && isWriteFormulaSound ? { formula, writeFormula, wireType } : undefined;
}

/** A number can stand for a boolean, and a boolean can be written as 1 or 0. All else must be of the wanted kind. */
export function checkResult({ gives, texts, ownName }: Omit<PropertyFormula, 'inputs'>, wanted: ValueType): true {
  const kind = kindOf(wanted);
  const converts =
    (kind === 'boolean' && gives === 'number') || (ownName === 'value' && gives === 'boolean' && kind === 'number');
  if (gives !== kind && !converts) {
    const [first = 'off', second = 'on'] = wanted.type === 'enum' ? wanted.options : [];
    const example = { number: 'raw > 0 ? 1 : 0', boolean: 'raw > 0', text: `raw > 0 ? "${second}" : "${first}"` }[kind];
    throw new SpecError(
      `it gives a ${gives}, where the type is ${wanted.type}`,
      `change the type, or write it like ${example}`,
    );
  }
  const stray = wanted.type === 'enum' ? texts.find((text) => !wanted.options.includes(text)) : undefined;
  if (wanted.type === 'enum' && stray !== undefined)
    throw new SpecError(`it can give ${quote(stray)}, which is not an option`, `use one of: ${listed(wanted.options)}`);
  return true;
}
