import { messageOf, RigError, SpecError } from '../../model/errors.js';
import { parseExpression, type Scope } from '../../model/expression.js';
import { parseNumber } from '../../model/numbers.js';
import type { ActionDefinition } from '../../model/rig.js';
import { type Args, asNumber, isNumeric, parseBoolean, type Value, type ValueType } from '../../model/value.js';
import { toOperand } from '../codec/raw-field.js';
import type { BindContext, Placement } from '../protocol.js';
import { checkTimeArguments } from '../template/arguments.js';
import { ModbusBinding } from './binding.js';
import { checkOneFrameWrite, contains } from './blocks.js';
import { checkBroadcast } from './broadcast.js';
import { type LocationSpec, planLocation } from './parse-address.js';
import type { Options } from './schema.js';

type Arguments = ActionDefinition['args'];

/** Checks an action that writes one value to an address, or a list of values to that address and those after it. */
export function bindWriteAction(
  source: string | readonly string[],
  spec: LocationSpec,
  args: Arguments,
  context: BindContext<Options>,
): Placement | undefined {
  const { attempt, kinds, options } = context;
  const isList = typeof source !== 'string';
  const sources = [source].flat();
  if (isList && !attempt(['modbus', 'value'], () => checkList(source, spec))) return undefined;
  const type = wireTypeOf(isList ? undefined : args.get(source)?.type, spec);
  // A command register may well take a code, such as 0xFFFF, that means no value in a reading.
  const plan = planLocation({ ...spec, no_value: [] }, type, ['modbus'], context, {
    count: sources.length,
    written: true,
  });
  const values = attempt(['modbus', 'value'], () => sources.map((each) => compileValue(each, type, args, kinds)));
  if (!plan || !values) return undefined;
  return (scope, device) => {
    const location = plan.locate(scope);
    if (!location) return undefined;
    const binding = new ModbusBinding(undefined, location, true, {
      valuesFor: (given) => values.map((value) => value(scope, given)),
      listLength: isList ? values.length : undefined,
    });
    const { block } = location;
    const needsRead = plan.masked || (block !== undefined && !contains(binding.writtenCells, block));
    if (!checkBroadcast(device, needsRead, context)) return undefined;
    const fitsFrame = attempt(['modbus'], () => {
      plan.checkOwnBlock(location);
      if (isList) checkOneFrameWrite('the list of values', location.table, binding.writtenCells, options);
      return true;
    });
    if (!fitsFrame) return undefined;
    if (args.size > 0) return binding;
    return attempt(['modbus', 'value'], () => {
      try {
        binding.check({});
        return binding;
      } catch (error) {
        throw new SpecError(messageOf(error), 'change the value or the format');
      }
    });
  };
}

function checkList(sources: readonly string[], { mask, format }: LocationSpec): true {
  if (sources.length === 0) throw new SpecError('the list of values is empty', 'write it like [1, speed]');
  if (mask === undefined && format !== 'text') return true;
  throw new SpecError('a list holds numbers that fill their registers', `remove ${mask ? 'mask' : 'format: text'}`);
}

function wireTypeOf(argumentType: ValueType | undefined, { format }: LocationSpec): ValueType {
  if (!argumentType) return { type: format === 'text' ? 'text' : 'number' };
  return isNumeric(argumentType) ? { type: 'number' } : argumentType;
}

/** Compiles one value, which is an argument's name, a constant or an expression. */
function compileValue(
  source: string,
  type: ValueType,
  args: Arguments,
  kinds: readonly string[],
): (scope: Scope, given: Args) => Value {
  const argumentType = args.get(source)?.type;
  if (argumentType && type.type !== 'number') return (_, given) => given[source] as Value;
  if (argumentType?.type === 'text')
    throw new SpecError(`${source} is text, and a list holds numbers`, 'write it with an action of its own');
  if (argumentType) return (_, given) => numberOf(argumentType, given[source] as Value);
  if (type.type === 'text') return () => source;
  const constant = /^0\d/.test(source) ? undefined : (parseNumber(source) ?? parseBoolean(source));
  if (constant !== undefined) return () => (typeof constant === 'boolean' ? Number(constant) : constant);
  const numeric = [...args].filter(([, arg]) => arg.type.type !== 'text').map(([name]) => name);
  const expression = parseExpression(source, [...kinds, ...numeric]);
  checkTimeArguments(source, args);
  return (scope, given) => {
    try {
      return expression((name) => {
        const declared = args.get(name)?.type;
        return declared ? toOperand(name, numberOf(declared, given[name] as Value)) : scope(name);
      });
    } catch (error) {
      throw new RigError('invalid_value', messageOf(error));
    }
  };
}

/** A boolean is 0 or 1, and an option is its position. */
function numberOf(type: ValueType, value: Value): Value {
  if (type.type === 'enum') return type.options.indexOf(String(value));
  return type.type === 'boolean' ? Number(value) : asNumber(type, value);
}
