import { RigError, SpecError } from '../../model/errors.js';
import { parseExpression, type Scope } from '../../model/expression.js';
import type { Access, Device, Resolution } from '../../model/rig.js';
import { wholeWithin } from '../../model/schema-fields.js';
import { checkRange, type Value, type ValueType } from '../../model/value.js';
import { choicesOf, conversionFor } from '../codec/conversion.js';
import { checkBooleanCodes } from '../codec/map.js';
import { checkOwnCodes, type NoValueCodes, noValueSpec } from '../codec/no-value.js';
import type { Conversion, RawField } from '../codec/raw-field.js';
import type { BindContext, Clash, PropertyPlan } from '../protocol.js';
import { withUnit } from './bind-action.js';
import { type MemberPatterns, patternsOf, TemplateBinding } from './binding.js';
import { fieldCodes } from './field-codes.js';
import { rawFieldOf } from './field-content.js';
import type { FieldFormat, Notation, Template } from './notation.js';
import type { PropertySpec, TemplateOptions } from './schema.js';
import { ValueField } from './value-field.js';

interface ValueFieldPlan {
  readonly conversion: Conversion;
  readonly format?: FieldFormat;
  readonly noValue?: NoValueCodes;
  bind(scope: Scope): ValueField;
}

/** The variables that hold several values at once. */
const SHARED_VARIABLES = ['bits', 'list'];
const WHOLE_NUMBER: RawField = { numeric: true, whole: true };

/** Checks a property's templates against its type, and plans its frames. */
export function bindProperty<Options extends TemplateOptions>(
  notation: Notation<Options>,
  spec: PropertySpec,
  { type, access }: { type: ValueType; access?: Access },
  context: BindContext<Options>,
): PropertyPlan | undefined {
  const { options, kinds, name, siblings } = context;
  const indexes = [...kinds, 'unit_id'];
  let hasProblem = false;
  const at = <T>(key: string, step: () => T): T | undefined => {
    const result = context.attempt([notation.key, key], step);
    hasProblem ||= result === undefined;
    return result;
  };
  const compile = (source: string, variables: string[]): Template =>
    notation.compile(source, { indexes, variables }, { ...options, separator: spec.separator });
  const own = kinds.at(-1) ?? '0';
  const positions = {
    bits: at('mask', () => parseExpression(spec.mask ?? `1 << ${own}`, indexes)),
    list: at('item', () => parseExpression(spec.item ?? own, indexes)),
  };

  /** Compiles one template. The value goes in the first variable of `candidates` that the template uses. */
  const planField = (key: keyof PropertySpec, source: string | undefined, candidates: string[], sent: boolean) =>
    source === undefined
      ? undefined
      : at(key, (): ValueFieldPlan => {
          const template = compile(source, sent ? candidates : [...candidates, ...siblings]);
          const variable = candidates.find(
            (each) => template.fields.has(each) || (sent && template.computed.has(each)),
          );
          if (!variable)
            throw new SpecError(
              'it has no field for the value',
              `put ${candidates.map((each) => `{${each}}`).join(' or ')} in it`,
            );
          const field = variable === 'bits' ? WHOLE_NUMBER : (rawFieldOf(template, variable) ?? WHOLE_NUMBER);
          const writeMap = sent && variable !== 'bits' ? spec.write_map : undefined;
          const codeSpec = { ...spec, map: writeMap ?? spec.map };
          const conversion = conversionFor(type, { ...field, receivedOnly: !sent }, codeSpec);
          if (sent && type.type === 'boolean') checkBooleanCodes(codeSpec);
          const whole = template.fields.get(variable) ?? field;
          if (!sent) checkOwnCodes(spec.no_value, whole, notation.key === 'text' || !whole.numeric);
          // The no-value codes of a reading say nothing about the codes of another map.
          const noValue = noValueSpec(writeMap ? [] : spec.no_value, options.no_value);
          const codes = variable === 'bits' ? undefined : fieldCodes(noValue, type, field, conversion);
          const position = (scope: Scope): number => {
            if (variable === 'bits') return wholeWithin(positions.bits?.(scope) ?? 1, 1, Number.MAX_SAFE_INTEGER);
            return variable === 'list' ? itemWithin(positions.list?.(scope) ?? 0, format?.count) : 0;
          };
          const format =
            variable === 'bits' || template.computed.has(variable) ? undefined : template.fields.get(variable);
          // A command holds one of the listed codes. With `other`, any command or ack would pass for this value's.
          const listedOnly: Conversion = {
            ...conversion,
            fromRaw: (raw) => (conversion.lists?.(raw) ? conversion.fromRaw(raw) : undefined),
          };
          const used = sent && spec.other !== undefined ? listedOnly : conversion;
          const bind = (scope: Scope): ValueField => {
            const place = position(scope);
            const own = codes ?? fieldCodes(noValue, type, whole, conversion, place);
            return new ValueField(template.bind(scope), variable, used, format, place, own);
          };
          return { conversion, format, noValue: codes?.own, bind };
        });

  const readable = spec.read !== undefined && access !== 'write';
  const writable = spec.write !== undefined && access !== 'read';
  const replyVariables = [...new Set([name, 'value', ...SHARED_VARIABLES])];
  const read = readable ? at('read', () => compile(spec.read as string, [])) : undefined;
  const reply = planField(
    'reply',
    readable ? (spec.reply ?? notation.defaultReply ?? '') : undefined,
    replyVariables,
    false,
  );
  const event = planField('event', spec.event, replyVariables, false);
  const write = planField('write', writable ? spec.write : undefined, ['value'], true);
  const writeAll = planField('write_all', writable ? spec.write_all : undefined, SHARED_VARIABLES, true);
  const ackSource = writable ? (spec.ack ?? options.ack) : undefined;
  const ack = ackSource ? at('ack', () => compile(ackSource, ['value'])) : undefined;
  const ackAllSource = writeAll && (spec.ack_all ?? ackSource);
  const ackAll = ackAllSource ? at('ack_all', () => compile(ackAllSource, ['value', ...SHARED_VARIABLES])) : undefined;
  const ackValue = ack?.fields.has('value') ? planField('ack', ackSource, ['value'], true) : undefined;
  const guard = writable && type.type === 'text' ? at('write', () => notation.guardText(options)) : undefined;
  const consistent = context.attempt([notation.key], () => checkKeys(spec, type, access));
  if (hasProblem || !consistent) return undefined;

  const replyEnd = { length: spec.length, silence: spec.silence ?? options.silence };
  return {
    readable,
    writable,
    reported: event !== undefined,
    resolution: resolutionOf(type, write, reply),
    place: (nodeScope, device) =>
      context.attempt([notation.key], () => {
        const scope = withUnit(nodeScope, device);
        const command = read?.bind(scope);
        const fields = { reply: reply?.bind(scope), event: event?.bind(scope), write: write?.bind(scope) };
        const summary = [
          command && `read ${command.text}`,
          fields.write && `write ${fields.write.pattern.text}`,
          fields.event && `event ${fields.event.pattern.text}`,
        ];
        return new TemplateBinding({
          ...fields,
          readPattern: command,
          ackAll: ackAll?.bind(scope),
          read: command?.render(() => undefined),
          writeAll: writeAll?.bind(scope),
          groupSize: spec.group_size,
          ack: ack?.bind(scope),
          ackValue: ackValue?.bind(scope),
          replyEnd,
          guard,
          shared: spec.shared,
          summary: summary.filter(Boolean).join(', '),
        });
      }),
  };
}

function itemWithin(item: number, count: number | 'rest' | undefined): number {
  if (typeof count !== 'number' || item < count) return wholeWithin(item, 0, 1999);
  throw new SpecError(`the list has ${count} items, so there is no item ${item}`, 'raise the number after its *');
}

function checkKeys(spec: PropertySpec, { type }: ValueType, access: Access | undefined): true {
  const needs = (key: keyof PropertySpec, other: keyof PropertySpec): void => {
    if (spec[key] !== undefined && spec[other] === undefined)
      throw new SpecError(`${key} needs ${other}`, `add ${other}`);
  };
  needs('reply', 'read');
  needs('ack', 'write');
  needs('write_all', 'write');
  // The size must be given. If it were counted from the tree, `write_all` would also switch any hidden channel.
  needs('write_all', 'group_size');
  const gives = access !== 'write' && (spec.read ?? spec.event) !== undefined;
  const takes = access !== 'read' && spec.write !== undefined;
  if (access === 'read_write' ? !gives || !takes : !gives && !takes) {
    throw new SpecError(`it has no command for access ${access ?? 'of any kind'}`, 'add read, write or event');
  }
  const stray = (
    type === 'number'
      ? ['map', 'write_map', 'other']
      : type === 'text'
        ? ['map', 'write_map', 'other', 'scale', 'offset']
        : ['scale', 'offset']
  ).find((key) => key in spec);
  if (stray) throw new SpecError(`${stray} has no meaning for type ${type}`, `remove ${stray}`);
  return true;
}

/** Works out the range of a value, and how the formats of its `write` and `reply` round it. */
function resolutionOf(
  type: ValueType,
  write: ValueFieldPlan | undefined,
  reply: ValueFieldPlan | undefined,
): Resolution {
  const roundTrip = (plan: ValueFieldPlan | undefined, value: Value): Value => {
    if (!plan) return value;
    const raw = plan.conversion.toRaw(value);
    const sent = plan.format?.roundTrip(raw) ?? raw;
    plan.noValue?.refuse(value, sent);
    const result = plan.conversion.fromRaw(sent);
    // A number may be rounded and a text trimmed, but one option must never turn into another.
    if (result !== undefined && (result === value || choicesOf(type).length === 0)) return result;
    throw new RigError('invalid_value', `${value} does not survive its field's format`);
  };
  const { min, max, step } = (write ?? reply)?.conversion.limits ?? {};
  // A format's step times a scale has binary noise: 0.1 * 0.1 is 0.010000000000000002.
  const limits = { min, max, step: step && Number(step.toPrecision(10)) };
  return {
    limits,
    written: (value) => {
      if (typeof value === 'number') checkRange({ type: 'number', ...limits }, value);
      const result = roundTrip(write, value);
      // The reply must be able to hold the value too, or the write could never be confirmed.
      roundTrip(reply, result);
      return result;
    },
    reported: (value) => roundTrip(reply, value),
  };
}

/** Finds properties with the same frames. Usually a template lacks its index, so all channels drive one output. */
export function clashes(device: Device): Clash[] {
  const seen = new Map<string, Clash['member']>();
  const where = (field: ValueField | undefined): string =>
    `${field?.pattern.text} ${field?.variable} ${field?.position}`;
  return device.properties.flatMap((member) => {
    const { read, reply, write, event, shared }: MemberPatterns = patternsOf(member);
    const keys = [
      read && `read ${read.toString('hex')} ${where(reply)}`,
      write && `write ${where(write)}`,
      event && `event ${where(event)}`,
    ];
    return keys.flatMap((key) => {
      if (!key || shared) return [];
      const other = seen.get(key);
      seen.set(key, other ?? member);
      return other ? [{ member, other, where: `the same ${key.split(' ')[0]} template` }] : [];
    });
  });
}
