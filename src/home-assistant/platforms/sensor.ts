import { listed, quote } from '../../model/messages.js';
import { NOT_NUMERIC, SENSOR_UNITS, unitAndClass } from '../device-classes.js';
import { displayProblems, displayTopics, type MemberPlatform, optionProblems, typeOf } from './platform.js';

/** The device classes of meters that count up, which is what the energy dashboard takes. */
const TOTALS: readonly string[] = ['energy', 'reactive_energy', 'gas', 'water', 'volume'];

/** A number, enum or text that is shown without a control. */
export const sensorPlatform: MemberPlatform = {
  name: 'sensor',
  deviceClasses: [...SENSOR_UNITS.keys()],
  canShow: ({ type, hasState }) => hasState && type.type !== 'boolean',

  fields({ name, type, overrides }) {
    if (type.type === 'enum') return { options: type.options, device_class: 'enum' };
    if (type.type !== 'number') return {};
    const measured = unitAndClass(name, type.unit, overrides);
    const total = (type.min ?? 0) < 0 ? 'total' : 'total_increasing';
    return { ...measured, state_class: TOTALS.includes(measured.device_class ?? '') ? total : 'measurement' };
  },

  topics: displayTopics,

  *problems(entity, member) {
    const { device_class: deviceClass, unit_of_measurement: unit, state_class: stateClass, options } = entity.fields;
    const units = SENSOR_UNITS.get(String(deviceClass));
    if (units && unit !== undefined && !units.includes(String(unit))) {
      yield [
        `device class ${deviceClass} does not take the unit ${quote(unit)}`,
        `use ${listed(units)}, or device_class: none`,
      ];
    }
    const hasNumericClass = units && !NOT_NUMERIC.includes(String(deviceClass));
    const hasNumericKey = (unit ?? stateClass ?? entity.fields.suggested_display_precision) !== undefined;
    if ((hasNumericClass || hasNumericKey) && typeOf(member) !== 'number')
      yield ['only a number can have a unit, a state class or a numeric device class', 'remove it'];
    if ((options !== undefined) !== (deviceClass === 'enum'))
      yield ['device class enum goes with type enum, and only with it', 'remove device_class'];
    if (stateClass === 'measurement_angle' && unit !== '°') yield ['measurement_angle needs the unit °', 'set unit: °'];
    yield* displayProblems(entity);
    yield* optionProblems(entity);
  },
};
