import { SpecError } from '../model/errors.js';
import { listed } from '../model/messages.js';
import type { ActionDefinition, Entity, PropertyDefinition, Resolution } from '../model/rig.js';
import type { ValueType } from '../model/value.js';
import { suggestedClass, TOTALS } from './device-classes.js';
import type { EntitySpec } from './schema.js';

type Platform = Entity['platform'];

const CONTROLS = { boolean: 'switch', number: 'number', enum: 'select', text: 'text' } as const;
/** Home Assistant's own limits. */
const FINEST_STEP = 0.001;
const LONGEST_TEXT = 255;
/** It needs a range, and drops a state outside it. */
const UNBOUNDED = 1e15;

/** Chooses the entity for a property, and fills in all that does not depend on its topics. */
export function propertyEntity(definition: Omit<PropertyDefinition, 'entity'>, spec: EntitySpec): Entity {
  const { name, type, writable, resolution } = definition;
  const display = type.type === 'boolean' ? 'binary_sensor' : 'sensor';
  const lights: Platform[] = type.type === 'boolean' || type.type === 'number' ? ['light'] : [];
  const platform = chosen(spec, writable ? [CONTROLS[type.type], display, ...lights] : [display]);
  return withOverrides(platform, fieldsFor(platform, name, type, resolution?.limits ?? {}, spec), spec);
}

/** An action is a button. One that needs an argument is a control for that; one that needs more takes them as JSON. */
export function actionEntity({ args }: Omit<ActionDefinition, 'entity'>, spec: EntitySpec): Entity {
  const [only, ...more] = [...args].filter(([, arg]) => arg.default === undefined);
  if (!only || spec.payload_press !== undefined) return withOverrides(chosen(spec, ['button']), {}, spec);
  if (more.length > 0) return withOverrides(chosen(spec, ['text']), { max: LONGEST_TEXT }, spec);
  const [name, { type }] = only;
  const platform = chosen(spec, [CONTROLS[type.type]]);
  return withOverrides(platform, fieldsFor(platform, name, type, {}, spec), spec);
}

function chosen({ platform }: EntitySpec, possible: readonly Platform[]): Platform {
  if (!platform || possible.includes(platform)) return platform ?? (possible[0] as Platform);
  throw new SpecError(`it can't be a ${platform} in Home Assistant`, `use: ${listed(possible)}`);
}

function fieldsFor(
  platform: Platform,
  name: string,
  type: ValueType,
  wire: Resolution['limits'],
  spec: EntitySpec,
): Entity['fields'] {
  if (type.type === 'enum') return { options: type.options, device_class: platform === 'sensor' ? 'enum' : undefined };
  if (type.type === 'text') {
    // As a JSON string, so that what is typed stays text even if it is empty or looks like a command.
    const control = {
      max: Math.min(type.maxLength ?? wire.maxLength ?? LONGEST_TEXT, LONGEST_TEXT),
      command_template: '{{ value | tojson }}',
    };
    return platform === 'text' ? control : {};
  }
  if (type.type === 'boolean') return {};
  if (platform === 'light') return { brightness_scale: Math.floor(type.max ?? wire.max ?? 0) };
  // Home Assistant writes micro with the Greek letter, and keyboards give the micro sign.
  const unit = (spec.unit_of_measurement ?? type.unit)?.replaceAll('\u00b5', '\u03bc');
  const deviceClass = spec.device_class ?? suggestedClass(name, unit);
  const common = { unit_of_measurement: unit, device_class: deviceClass };
  if (platform === 'sensor') {
    const total = (type.min ?? 0) < 0 ? 'total' : 'total_increasing';
    return { ...common, state_class: TOTALS.includes(deviceClass ?? '') ? total : 'measurement' };
  }
  return {
    ...common,
    min: type.min ?? wire.min ?? -UNBOUNDED,
    max: type.max ?? wire.max ?? UNBOUNDED,
    step: Math.max(type.step ?? wire.step ?? FINEST_STEP, FINEST_STEP),
    // A slider over a range that nobody chose would invite wild values.
    mode: type.min !== undefined && type.max !== undefined ? 'auto' : 'box',
  };
}

function withOverrides(platform: Platform, fields: Entity['fields'], spec: EntitySpec): Entity {
  const { platform: _, brightness, extra, ...own } = spec;
  const all = { ...fields, ...own, unit_of_measurement: fields.unit_of_measurement ?? own.unit_of_measurement };
  const kept = Object.entries(all).filter(
    ([key, value]) => value !== undefined && !(key.endsWith('_class') && value === 'none'),
  );
  return { platform, brightness, fields: Object.fromEntries(kept), extra };
}
