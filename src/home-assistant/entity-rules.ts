import { listed, quote, suggest } from '../model/messages.js';
import type { Entity } from '../model/rig.js';
import type { ValueType } from '../model/value.js';
import { CLASSES, NOT_NUMERIC, SENSOR_UNITS } from './device-classes.js';

type Objection = readonly [cause: string, hint: string];

const HIDE = 'or set home_assistant: false on it';

/** What Home Assistant would reject or silently get wrong. It reports these only in its own log, so we do it first. */
export function* objections(
  { platform, fields, brightness, extra }: Entity,
  type: ValueType | undefined,
): Generator<Objection> {
  const {
    device_class: deviceClass,
    unit_of_measurement: unit,
    state_class: stateClass,
    options,
    min,
    max,
    step,
    mode,
  } = fields;
  const classes = CLASSES[platform];
  if (typeof deviceClass === 'string' && !classes?.includes(deviceClass)) {
    const hint = classes
      ? `${suggest(deviceClass, classes)} (one that is newer can go under extra)`
      : 'remove device_class';
    yield [`a ${platform} has no device class ${quote(deviceClass)}`, hint];
  }
  if (platform === 'sensor') {
    const units = SENSOR_UNITS.get(String(deviceClass));
    if (units && unit !== undefined && !units.includes(String(unit))) {
      yield [
        `device class ${deviceClass} does not take the unit ${quote(unit)}`,
        `use ${listed(units)}, or device_class: none`,
      ];
    }
    const numeric =
      unit ??
      stateClass ??
      fields.suggested_display_precision ??
      ((units && !NOT_NUMERIC.includes(String(deviceClass))) || undefined);
    if (numeric !== undefined && type?.type !== 'number')
      yield ['only a number can have a unit, a state class or a numeric device class', 'remove it'];
    if ((options !== undefined) !== (deviceClass === 'enum'))
      yield ['device class enum goes with type enum, and only with it', 'remove device_class'];
    if (stateClass === 'measurement_angle' && unit !== '°') yield ['measurement_angle needs the unit °', 'set unit: °'];
  }
  if (fields.entity_category === 'config' && platform.endsWith('sensor'))
    yield [`a ${platform} can't be of category config`, 'use diagnostic'];
  const unusable = Array.isArray(options)
    ? options.find((option) => /^none$/i.test(option) || option.length > 255)
    : undefined;
  if (unusable) yield [`the option ${quote(unusable)} would show as unknown`, `rename it, ${HIDE}`];
  if (platform === 'number' && Number(min) >= Number(max))
    yield ['a number needs min below max', `widen the range, ${HIDE}`];
  if (platform === 'number' && Number(step) < 0.001) yield ['a step below 0.001 is rejected', 'use 0.001 or more'];
  if (platform === 'text' && (Number(max) > 255 || Number(min) > Number(max)))
    yield ['a text takes at most 255 characters, and min below max', 'lower it'];
  const modes = { number: ['auto', 'box', 'slider'], text: ['text', 'password'] }[platform as string];
  if (mode !== undefined && !modes?.includes(String(mode)))
    yield [`a ${platform} has no mode ${mode}`, modes ? `use ${listed(modes)}` : 'remove mode'];
  if (typeof fields.icon === 'string' && !fields.icon.includes(':'))
    yield ['an icon needs its prefix', `write mdi:${fields.icon}`];
  if (typeof fields.default_entity_id === 'string' && !/^\w+\.\w+$/.test(fields.default_entity_id)) {
    yield ['default_entity_id is not an entity id', `write it like ${platform}.pump`];
  }
  if (fields.brightness_scale === 0 || Number(fields.brightness_scale) < 0)
    yield ['a light that is a number needs a max of at least 1', 'set max'];
  if (brightness !== undefined && (platform !== 'light' || type?.type !== 'boolean'))
    yield ['only a boolean that is a light takes brightness', 'remove it'];
  if (extra && 'retain' in extra) yield ['retained commands are refused when they are replayed', 'remove retain'];
}
