import { createHash } from 'node:crypto';
import { inspect } from 'node:util';
import type { BindContext, Placement, Protocol } from '../../drivers/protocol.js';
import { PROTOCOLS } from '../../drivers/registry.js';
import { actionEntity, propertyEntity } from '../../home-assistant/choose-entity.js';
import type { EntitySpec } from '../../home-assistant/schema.js';
import type { Entity } from '../../model/entity.js';
import type { ActionDefinition, Member, PropertyDefinition, Settings } from '../../model/rig.js';
import type { Value, ValueType } from '../../model/value.js';
import type { KeyPath } from '../load/plain-data.js';
import type { ActionSpec, PropertySpec } from '../schema/rig-file.js';
import { planFormulas } from './formulas.js';
import { blockOf, checkWord, DEFAULT_SETTINGS, type Inherited, overlay } from './inheritance.js';
import { checkPropertyKeys } from './property-keys.js';
import { planSimulation } from './simulation.js';
import { checkLimit, declaredValue, valueTypeOf } from './value-types.js';

/** A property or action, checked once for all the nodes that will have it. */
export type MemberPlan = { readonly path: KeyPath; readonly source: Member['source']; readonly place?: Placement } & (
  | { readonly role: 'property'; readonly definition: PropertyDefinition }
  | { readonly role: 'action'; readonly definition: ActionDefinition }
);

interface Bound {
  readonly protocol: Protocol;
  readonly block: object;
  readonly context: BindContext<object>;
}

/** Checks a property's declaration and prepares its binding. Gives undefined if a problem rules it out. */
export function planProperty(name: string, spec: PropertySpec, inherited: Inherited): MemberPlan | undefined {
  const { problems, path } = inherited;
  const type = problems.attempt(path, () => valueTypeOf(spec));
  const bound = findBinding(name, spec, inherited);
  if (!type || bound === 'broken') return undefined;
  const formulas = planFormulas(spec, type, bound && { holdsOwnType: holdsOwnType(bound, type) }, inherited);
  if (!formulas) {
    problems.drop(path);
    return undefined;
  }
  const { formula, writeFormula, wireType } = formulas;
  // A formula can't be run backwards, and nobody can address an internal value.
  const access = spec.internal || (formula && !writeFormula) ? 'read' : spec.access;
  const plan = bound?.protocol.bindProperty(
    bound.block,
    { type: wireType, stateType: formula ? undefined : type, access },
    bound.context,
  );
  if (bound && !plan) return undefined;
  const source = plan ? 'device' : formula ? 'formula' : 'bridge';
  const resolution = !formula && !writeFormula && wireType === type ? plan?.resolution : undefined;
  for (const key of ['min', 'max', 'step', 'maxLength'] as const) {
    const at = [...path, key === 'maxLength' ? 'max_length' : key];
    problems.attempt(at, () => checkLimit(type, key, resolution?.limits ?? {}));
  }

  const read = (keys: KeyPath, input: string | string[] | undefined): Value | undefined =>
    input === undefined
      ? undefined
      : problems.attempt([...path, ...keys], () => declaredValue(type, input, resolution));
  const writable = plan?.writable ?? access !== 'read';
  const safe =
    type.type === 'boolean' && spec.safe === 'keep'
      ? undefined
      : (read(['safe'], spec.safe) ?? (type.type === 'boolean' ? false : undefined));
  const definition: PropertyDefinition = {
    signature: signatureOf(spec, inherited),
    safe: writable ? safe : undefined,
    maxOn: spec.max_on,
    restore: spec.restore ?? false,
    name,
    label: spec.label,
    isMinor: isMinor(spec),
    settings: settingsFor(spec, inherited),
    ...sideEffectsOf(spec),
    type,
    readable: plan?.readable ?? true,
    reported: plan?.reported ?? false,
    writable,
    wire: { type: wireType, resolution: plan?.resolution },
    resolution,
    formula,
    writeFormula,
    internal: spec.internal ?? false,
    valid: spec.valid,
    counter: spec.counter ?? false,
    momentary: spec.momentary ?? false,
    maxAge: spec.max_silence,
    precision: spec.precision,
    repeat: spec.repeat,
    initial: read(['default'], spec.default),
    latestOnly: spec.latest_only ?? false,
    deadband: spec.deadband,
    heartbeat: spec.heartbeat,
    simulate: spec.simulate && planSimulation(spec.simulate, type, read, inherited),
  };
  checkPropertyKeys(spec, definition, source, inherited);
  return {
    role: 'property',
    source,
    definition: definition.internal ? definition : withEntity(definition, spec, inherited, propertyEntity),
    path,
    place: plan?.place,
  };
}

/** Checks an action's declaration and prepares its binding. Gives undefined if a problem rules it out. */
export function planAction(name: string, spec: ActionSpec, inherited: Inherited): MemberPlan | undefined {
  const { problems, path } = inherited;
  const args = new Map<string, { type: ValueType; default?: Value }>();
  for (const [key, arg] of Object.entries(spec.args ?? {})) {
    const declared = problems.attempt([...path, 'args', key], () => {
      checkWord(key);
      const type = valueTypeOf(arg);
      return { type, default: arg.default === undefined ? undefined : declaredValue(type, arg.default) };
    });
    if (!declared) return undefined;
    args.set(key, declared);
  }
  const bound = findBinding(name, spec, inherited);
  if (!bound)
    problems.add(path, 'the action does nothing', `bind it with ${PROTOCOLS.map(({ key }) => key).join(' or ')}`);
  if (!bound || bound === 'broken') return undefined;
  const place = bound.protocol.bindAction(bound.block, args, bound.context);
  const definition = {
    name,
    label: spec.label,
    isMinor: isMinor(spec),
    settings: settingsFor(spec, inherited),
    ...sideEffectsOf(spec),
    args,
    safe: spec.safe ?? false,
    signature: signatureOf(spec, inherited),
  };
  return (
    place && {
      role: 'action',
      source: 'device',
      definition: withEntity(definition, spec, inherited, actionEntity),
      path,
      place,
    }
  );
}

function isMinor({ home_assistant: own }: PropertySpec | ActionSpec): boolean {
  return typeof own === 'object' && (own.entity_category !== undefined || own.enabled_by_default === false);
}

function sideEffectsOf({
  affects = [],
  before = [],
  after = [],
}: PropertySpec | ActionSpec): Pick<ActionDefinition, 'affects' | 'before' | 'after'> {
  return { affects, before, after };
}

/**
 * Whether `raw` in a formula has the property's own type, as it has with a map or with text. Otherwise it is a number.
 */
function holdsOwnType({ protocol, block }: Bound, { type }: ValueType): boolean {
  if (type === 'text') return protocol.key !== 'modbus' || 'length' in block;
  return protocol.key !== 'driver' && 'map' in block && (type === 'enum' || type === 'boolean');
}

function withEntity<Definition>(
  definition: Definition,
  { home_assistant: own = true }: PropertySpec | ActionSpec,
  { discovered, problems, path }: Inherited,
  choose: (definition: Definition, spec: EntitySpec) => Entity,
): Definition {
  if (!discovered || !own) return definition;
  return {
    ...definition,
    entity: problems.attempt([...path, 'home_assistant'], () => choose(definition, own === true ? {} : own)),
  };
}

/** Keys that a running link does not depend on, so that a reload can change them without touching it. */
const NOT_ON_THE_WIRE = [
  'label',
  'home_assistant',
  'safe',
  'max_on',
  'restore',
  'latest_only',
  'deadband',
  'heartbeat',
  'unit',
  'min',
  'max',
  'valid',
  'counter',
  'precision',
  'repeat',
];

function signatureOf(spec: PropertySpec | ActionSpec, inherited: Inherited): string {
  const own = Object.entries(spec).filter(([key]) => !NOT_ON_THE_WIRE.includes(key));
  return createHash('sha1')
    .update(
      inspect([own, inherited.options, settingsFor(spec, inherited)], {
        depth: null,
        maxArrayLength: null,
        maxStringLength: null,
      }),
    )
    .digest('base64');
}

function settingsFor(spec: PropertySpec | ActionSpec, { link, settings }: Inherited): Settings {
  return overlay(overlay(typeof link === 'object' ? link.settings : DEFAULT_SETTINGS, settings), spec);
}

function findBinding(
  name: string,
  spec: object,
  { problems, path, link, kinds, options, siblings = [] }: Inherited,
): Bound | 'broken' | undefined {
  const used = PROTOCOLS.filter((protocol) => blockOf(spec, protocol));
  const [protocol] = used;
  if (!protocol) return undefined;
  if (link === 'broken') return link;
  const wrongProtocol = used.find((each) => each !== link?.protocol);
  if (!link || wrongProtocol) {
    const cause = link ? `link ${link.link.id} speaks ${link.link.protocol}` : 'no link is set here or above';
    problems.add(
      [...path, (wrongProtocol ?? protocol).key],
      cause,
      link ? `bind it with ${link.protocol.key}` : 'add link: to its node',
    );
    return 'broken';
  }
  const context: BindContext<object> = {
    options: { ...link.options, ...options[protocol.key] },
    link: link.link,
    name,
    siblings,
    kinds,
    attempt: (keys, step) => problems.attempt(() => [...path, ...keys], step),
    warn: (keys, cause, hint) => problems.warn([...path, ...keys], cause, hint),
  };
  return { protocol, block: blockOf(spec, protocol) ?? {}, context };
}
