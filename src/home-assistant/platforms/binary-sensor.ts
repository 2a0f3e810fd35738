import { displayProblems, displayTopics, type MemberPlatform } from './platform.js';

const DEVICE_CLASSES = `battery battery_charging carbon_monoxide cold connectivity door garage_door gas heat light lock
  moisture motion moving occupancy opening plug power presence problem running safety smoke sound tamper update
  vibration window`;

/** A boolean that is shown without a control. */
export const binarySensorPlatform: MemberPlatform = {
  name: 'binary_sensor',
  deviceClasses: DEVICE_CLASSES.split(/\s+/),
  canShow: ({ type, hasState }) => hasState && type.type === 'boolean',
  topics: displayTopics,
  problems: displayProblems,
};

/** The fields of the binary sensor that shows whether a device or a bridge is online. */
export const CONNECTIVITY = {
  device_class: 'connectivity',
  entity_category: 'diagnostic',
  payload_on: 'online',
  payload_off: 'offline',
};
