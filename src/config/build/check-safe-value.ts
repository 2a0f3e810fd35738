import { messageOf, SpecError } from '../../model/errors.js';
import type { Property } from '../../model/rig.js';
import { formatValue, type Value } from '../../model/value.js';
import { asReported, checkValid, fromWire, toWire } from '../../model/wire-values.js';

/**
 * Throws unless the safe value can be written, and then shows as the state. A formula that uses siblings can only be
 * tried while the rig runs.
 */
export function checkSafeValue(property: Property): void {
  const { safe, formula, writeFormula, readable } = property.definition;
  if (safe === undefined || writeFormula?.inputs.length || formula?.inputs.length) return;
  let state: Value;
  try {
    const written = toWire(property, safe, () => safe);
    if (!readable) return;
    state = formula || writeFormula ? fromWire(property, asReported(property, written), () => safe) : safe;
    checkValid(property, state);
  } catch (error) {
    throw new SpecError(messageOf(error), 'choose a safe value that can be written and read back');
  }
  if (state !== safe)
    throw new SpecError(
      `once ${formatValue(safe)} is written the state is ${formatValue(state)}, so it would never count as safe`,
      'choose a safe value that reads back as it is',
    );
}
