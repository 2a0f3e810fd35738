import type { NumberType } from '../../model/value.js';
import { NOT_NUMERIC, SENSOR_UNITS, unitAndClass } from '../device-classes.js';
import { controlTopics, HIDE_HINT, type MemberPlatform } from './platform.js';

/** Home Assistant rejects a smaller step. */
const FINEST_STEP = 0.001;
/** Home Assistant needs a range and drops any state outside it, so a number with no range is given this wide one. */
const UNBOUNDED = 1e15;

/** A number that can be set. */
export const numberPlatform: MemberPlatform = {
  name: 'number',
  deviceClasses: [...SENSOR_UNITS.keys()].filter((name) => !NOT_NUMERIC.includes(name)),
  modes: ['auto', 'box', 'slider'],
  canShow: ({ type, takesCommands }) => takesCommands && type.type === 'number',

  fields({ name, type, limits, overrides }) {
    const { min, max, step, unit } = type as NumberType;
    return {
      ...unitAndClass(name, unit, overrides),
      min: min ?? limits.min ?? -UNBOUNDED,
      max: max ?? limits.max ?? UNBOUNDED,
      step: Math.max(step ?? limits.step ?? FINEST_STEP, FINEST_STEP),
      // A slider over a range that nobody chose would invite wild values.
      mode: min !== undefined && max !== undefined ? 'auto' : 'box',
    };
  },

  topics: controlTopics,

  *problems({ fields: { min, max, step } }) {
    if (Number(min) >= Number(max)) yield ['a number needs min below max', `widen the range, ${HIDE_HINT}`];
    if (Number(step) < FINEST_STEP) yield [`a step below ${FINEST_STEP} is rejected`, `use ${FINEST_STEP} or more`];
  },
};
