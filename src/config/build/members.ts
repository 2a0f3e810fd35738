import { createHash } from 'node:crypto';
import { inspect } from 'node:util';
import type { BindContext, Placement, Protocol } from '../../drivers/protocol.js';
import { PROTOCOLS } from '../../drivers/registry.js';
import { actionEntity, propertyEntity } from '../../home-assistant/choose-entity.js';
import type { EntitySpec } from '../../home-assistant/schema.js';
import type { ActionDefinition, Entity, PropertyDefinition, Settings } from '../../model/rig.js';
import type { Value, ValueType } from '../../model/value.js';
import type { KeyPath } from '../load/plain-data.js';
import type { ActionSpec, PropertySpec } from '../schema/rig-file.js';
import { blockOf, checkWord, DEFAULT_SETTINGS, type Inherited, overlay } from './inheritance.js';
import { checkLimit, declaredValue, valueTypeOf } from './value-types.js';

/** A property or action, checked once for all the nodes that will have it. */
export type MemberPlan = { readonly path: KeyPath; readonly place?: Placement } & (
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
  const plan = bound?.protocol.bindProperty(bound.block, { type, access: spec.access }, bound.context);
  if (bound && !plan) return undefined;
  for (const key of ['min', 'max', 'step', 'maxLength'] as const) {
    const at = [...path, key === 'maxLength' ? 'max_length' : key];
    problems.attempt(at, () => checkLimit(type, key, plan?.resolution?.limits ?? {}));
  }

  const refuse = (
    key: keyof PropertySpec,
    unless: boolean | undefined,
    reason: string,
    hint = `remove ${key}`,
  ): void => {
    if (spec[key] !== undefined && !unless) problems.add([...path, key], `it has no effect ${reason}`, hint);
  };
  refuse('default', !plan, "on a hardware value: start-up reads, and doesn't write");
  refuse('affects', plan?.writable, 'on a value that is never written to hardware');
  refuse(
    'deadband',
    (plan?.readable || plan?.reported) && type.type === 'number',
    'except on a number that is read from hardware',
  );
  refuse('simulate', plan !== undefined, 'on a value that the bridge holds');
  const settings = settingsFor(spec, inherited);
  refuse('heartbeat', plan?.readable && Number.isFinite(settings.poll), 'on a value that is not polled');
  if (!plan && spec.access === 'write') refuse('access', false, 'on a value that the bridge holds');

  const read = (keys: KeyPath, input: string | undefined): Value | undefined =>
    input === undefined
      ? undefined
      : problems.attempt([...path, ...keys], () => declaredValue(type, input, plan?.resolution));
  const drift = spec.simulate?.drift;
  if (drift && type.type !== 'number')
    problems.add([...path, 'simulate', 'drift'], 'only numbers drift', 'remove drift');
  else for (const end of drift ?? []) read(['simulate', 'drift'], String(end));
  const writable = plan?.writable ?? spec.access !== 'read';
  const safe =
    type.type === 'boolean' && spec.safe === 'keep'
      ? undefined
      : (read(['safe'], spec.safe) ?? (type.type === 'boolean' ? false : undefined));
  refuse('safe', writable, 'on a value that is never written');
  refuse(
    'max_on',
    writable && (safe !== undefined || (spec.safe !== undefined && spec.safe !== 'keep')),
    'without a safe value to go back to',
    'give a writable value one, such as safe: 0',
  );
  refuse('restore', plan?.writable, 'on a value that is never written to hardware');
  const definition: PropertyDefinition = {
    signature: signatureOf(spec, inherited),
    safe: writable ? safe : undefined,
    maxOn: spec.max_on,
    restore: spec.restore ?? false,
    name,
    label: spec.label,
    settings,
    affects: spec.affects ?? [],
    type,
    readable: plan?.readable ?? true,
    reported: plan?.reported ?? false,
    writable,
    resolution: plan?.resolution,
    initial: read(['default'], spec.default),
    latestOnly: spec.latest_only ?? false,
    deadband: spec.deadband,
    heartbeat: spec.heartbeat,
    simulate: spec.simulate && { start: read(['simulate', 'start'], spec.simulate.start), drift },
  };
  return {
    role: 'property',
    definition: withEntity(definition, spec, inherited, propertyEntity),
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
    settings: settingsFor(spec, inherited),
    affects: spec.affects ?? [],
    args,
    safe: spec.safe ?? false,
    signature: signatureOf(spec, inherited),
  };
  return place && { role: 'action', definition: withEntity(definition, spec, inherited, actionEntity), path, place };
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
  };
  return { protocol, block: blockOf(spec, protocol) ?? {}, context };
}
