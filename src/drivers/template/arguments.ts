import { SpecError } from '../../model/errors.js';
import { TIMESTAMP_PARTS } from '../../model/expression-functions.js';
import type { ActionDefinition } from '../../model/rig.js';
import type { Args, Value } from '../../model/value.js';
import { conversionFor } from '../codec/conversion.js';
import type { Conversion } from '../codec/raw-field.js';
import { rawFieldOf } from './field-content.js';
import type { Template, Variables } from './notation.js';

const TIMESTAMP_PART_CALL = new RegExp(String.raw`\b(?:${TIMESTAMP_PARTS.join('|')})\s*\(\s*(\w+)\s*\)`, 'g');

/** Returns a function that turns an action's arguments into the raw values that its template is rendered with. */
export function argumentsOf(
  declared: ActionDefinition['args'],
  template: Omit<Template, 'bind'>,
): (args: Args) => Variables {
  const conversions = new Map<string, Conversion>();
  for (const [name, { type }] of declared) {
    const field = rawFieldOf(template, name);
    if (!field) throw new SpecError(`the argument ${name} is never sent`, `put {${name}} in the template`);
    conversions.set(name, conversionFor(type, field, {}));
  }
  return (args) => (name) => conversions.get(name)?.toRaw(args[name] as Value);
}

/** Refuses `hour(start)` for a time of day. The function would read its minutes as seconds since 1970. */
export function checkTimeArguments(source: string, declared: ActionDefinition['args']): void {
  for (const [call, name = ''] of source.matchAll(TIMESTAMP_PART_CALL)) {
    if (declared.get(name)?.type.type !== 'time') continue;
    throw new SpecError(
      `${call} needs a timestamp, and ${name} is minutes since midnight`,
      `write ${name} / 60 for its hour, and ${name} % 60 for its minute`,
    );
  }
}
