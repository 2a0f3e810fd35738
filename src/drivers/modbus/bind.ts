import { messageOf, RigError, SpecError } from '../../model/errors.js';
import { parseExpression, type Scope } from '../../model/expression.js';
import { parseNumber } from '../../model/numbers.js';
import type { Access, ActionDefinition, Device } from '../../model/rig.js';
import { type Args, parseBoolean, type Value, type ValueType } from '../../model/value.js';
import { toOperand } from '../codec/raw-field.js';
import type { BindContext, Clash, Placement, PropertyPlan } from '../protocol.js';
import { bindingOf, ModbusBinding } from './binding.js';
import type { Location } from './location.js';
import { type LocationPlan, type LocationSpec, planLocation, tablesIn } from './parse-address.js';
import { isWritable } from './pdu.js';
import { bindPduAction } from './pdu-action.js';
import type { RegisterCodec } from './register-codec.js';
import type { ActionSpec, Options, PropertySpec } from './schema.js';

type Context = BindContext<Options>;

/** Serial Line section 2.2: every unit acts on a frame for unit 0, and none answers. */
export function isBroadcast(device: Device): boolean {
  return device.unitId === 0 && device.link.protocol === 'modbus-rtu';
}

/** Checks the `modbus` block of a property, and plans where each node reads and writes it. */
export function bindProperty(
  { write: writeSpec, shared = false, ...spec }: PropertySpec,
  { type, access }: { type: ValueType; access?: Access },
  context: Context,
): PropertyPlan | undefined {
  const main = planLocation(spec, type, ['modbus'], context);
  if (!main) return undefined;
  const other = writeSpec ? planLocation(inherit(spec, writeSpec), type, ['modbus', 'write'], context) : main;
  if (!other) return undefined;
  const readable = access !== 'write';
  const writable = access ? access !== 'read' : isWritable(other.table);
  const usable = context.attempt(['modbus'], () => {
    if (!writable || isWritable(other.table)) return true;
    throw new SpecError(`${other.table} can't be written`, 'use holding or coil, or add write: with such an address');
  });
  if (!usable) return undefined;
  const roundTrip = (codec: RegisterCodec) => (value: Value) => codec.decode(codec.encode(value));
  return {
    readable,
    writable,
    resolution: {
      limits: (writable ? other : main).codec.limits,
      written(value) {
        // The read location must be able to hold the value too, or the write could never be confirmed.
        if (readable && other !== main) main.codec.encode(value);
        return roundTrip(other.codec)(value);
      },
      reported: other === main ? (value) => value : roundTrip(main.codec),
    },
    place(scope, device) {
      const first = main.locate(scope);
      const second = other === main ? first : other.locate(scope);
      if (!first || !second || !checkBroadcast(device, readable, other, context)) return undefined;
      return new ModbusBinding(readable ? first : undefined, writable ? second : undefined, shared);
    },
  };
}

/** A `write` block inherits the keys that it does not set from the read side, as far as its table allows. */
function inherit(read: LocationSpec, write: LocationSpec): LocationSpec {
  const [table] = tablesIn(write);
  if (!table) return { ...read, ...write };
  if (table === 'coil') return { ...(read.coil || read.discrete ? { map: read.map } : {}), ...write };
  return { ...read, coil: undefined, discrete: undefined, input: undefined, mask: undefined, ...write };
}

/** Records a problem, and returns false, if a member on the broadcast address would have to be read. */
function checkBroadcast(device: Device, readable: boolean, write: LocationPlan, { attempt }: Context): boolean {
  if (!isBroadcast(device) || !(readable || write.masked)) return true;
  attempt(['modbus'], () => {
    throw new SpecError(
      'unit 0 is the broadcast, which is never answered',
      'set a unit_id, or access: write and no mask',
    );
  });
  return false;
}

/** Checks the `modbus` block of an action, which either writes a value to an address or sends a whole PDU. */
export function bindAction(
  { value: source, pdu, ...spec }: ActionSpec,
  args: ActionDefinition['args'],
  context: Context,
): Placement | undefined {
  if (pdu !== undefined && source === undefined && Object.keys(spec).length === 0)
    return bindPduAction(pdu, args, context);
  if (pdu !== undefined || source === undefined) {
    return context.attempt(['modbus'], () => {
      throw new SpecError('it must say what to send in one way', 'give an address and a value, or pdu alone');
    });
  }
  const argumentType = args.get(source)?.type;
  const type: ValueType = argumentType ?? (spec.format === 'text' ? { type: 'text' } : { type: 'number' });
  const plan = planLocation(spec, type, ['modbus'], context);
  const compute = context.attempt(['modbus', 'value'], () => compileActionValue(source, type, args, context.kinds));
  if (!plan || !compute) return undefined;
  return (scope, device) => {
    const location = plan.locate(scope);
    if (!location || !checkBroadcast(device, false, plan, context)) return undefined;
    const binding = new ModbusBinding(undefined, location, true, (given) => compute(scope, given));
    if (args.size > 0) return binding;
    return context.attempt(['modbus', 'value'], () => {
      try {
        binding.check({});
        return binding;
      } catch (error) {
        throw new SpecError(messageOf(error), 'change the value or the format');
      }
    });
  };
}

/** Compiles an action's `value`, which is an argument's name, a constant or an expression. */
function compileActionValue(
  source: string,
  type: ValueType,
  args: ActionDefinition['args'],
  kinds: readonly string[],
): (scope: Scope, given: Args) => Value {
  if (args.has(source)) return (_, given) => given[source] as Value;
  if (type.type === 'text') return () => source;
  const constant = /^0\d/.test(source) ? undefined : (parseNumber(source) ?? parseBoolean(source));
  if (constant !== undefined) return () => (typeof constant === 'boolean' ? Number(constant) : constant);
  const numeric = [...args].filter(([, arg]) => arg.type.type !== 'text').map(([name]) => name);
  const expression = parseExpression(source, [...kinds, ...numeric]);
  return (scope, given) => {
    try {
      return expression((name) => {
        const declared = args.get(name)?.type;
        if (!declared) return scope(name);
        return declared.type === 'enum' ? declared.options.indexOf(String(given[name])) : toOperand(name, given[name]);
      });
    } catch (error) {
      throw new RigError('invalid_value', messageOf(error));
    }
  };
}

/** Finds properties that use the same bits of a cell. Actions may overlap, as a command register takes many codes. */
export function clashes(device: Device): Clash[] {
  const found: Clash[] = [];
  for (const direction of ['read', 'write'] as const) {
    const taken = new Map<string, { member: Clash['member']; location: Location }[]>();
    for (const member of device.properties) {
      const binding = bindingOf(member);
      const location = binding[direction];
      if (!location || binding.shared) continue;
      for (let address = location.address; address < location.end; address++) {
        const where = `${location.table} ${address}`;
        const users = taken.get(where) ?? [];
        const other = users.find((user) => user.location.mask & location.mask);
        if (other) found.push({ member, other: other.member, where });
        else taken.set(where, [...users, { member, location }]);
      }
    }
  }
  return found;
}
