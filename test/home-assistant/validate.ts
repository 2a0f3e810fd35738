import { readFileSync } from 'node:fs';

// Home Assistant's rules for a discovery message, after its MQTT integration's source of 2026. Nothing here is shared
// with the bridge's own checks.

const { units, state_classes } = JSON.parse(readFileSync(new URL('sensor-classes.json', import.meta.url), 'utf8'));
const words = (text: string) => text.split(' ');

const DEVICE_KEYS = words(
  'identifiers connections name manufacturer model model_id hw_version sw_version serial_number suggested_area configuration_url via_device',
);
const COMMON = words(
  'device origin unique_id name icon entity_category enabled_by_default visible_by_default default_entity_id qos availability availability_mode json_attributes_topic json_attributes_template',
);
const CONTROL = words('command_topic state_topic optimistic retain');
const TEMPLATES = words('command_template value_template');
const SENSING = words('state_topic value_template device_class expire_after force_update');
const KEYS = {
  switch: [...CONTROL, ...TEMPLATES, ...words('payload_on payload_off device_class')],
  number: [...CONTROL, ...TEMPLATES, ...words('min max step mode unit_of_measurement device_class')],
  select: [...CONTROL, ...TEMPLATES, 'options'],
  text: [...CONTROL, ...TEMPLATES, ...words('min max pattern mode')],
  time: [...CONTROL, ...TEMPLATES],
  datetime: [...CONTROL, ...TEMPLATES, 'timezone'],
  light: [
    ...CONTROL,
    ...words(
      'payload_on payload_off state_value_template brightness_command_topic brightness_state_topic brightness_scale on_command_type',
    ),
  ],
  button: words('command_topic payload_press device_class'),
  scene: words('command_topic payload_on'),
  sensor: [...SENSING, ...words('unit_of_measurement state_class options suggested_display_precision')],
  binary_sensor: [...SENSING, ...words('payload_on payload_off off_delay')],
};

/** Each rule that the config breaks, be it one that is rejected, warned of, or silently dropped. */
export function brokenRules(platform: string, config): string[] {
  const { device = {}, origin = {}, options, unit_of_measurement: unit, device_class, state_class } = config;
  const sensor = platform === 'sensor';
  const rules = {
    'a known platform with known keys': Object.keys(config).every((key) =>
      [...COMMON, ...(KEYS[platform] ?? [])].includes(key),
    ),
    'only the name may be null': Object.entries(config).every(([key, value]) => value !== null || key === 'name'),
    'a unique id': typeof config.unique_id === 'string',
    'device keys':
      device.identifiers?.length > 0 &&
      Object.entries(device).every(([key, value]) => DEVICE_KEYS.includes(key) && value !== null),
    'origin keys':
      origin.name && Object.keys(origin).every((key) => words('name sw_version support_url').includes(key)),
    'its required topic': platform.endsWith('sensor') ? config.state_topic : config.command_topic,
    'no retained commands': !config.retain,
    'all availability topics count': !(config.availability?.length > 1) || config.availability_mode === 'all',
    'no config category on sensors': !(platform.endsWith('sensor') && config.entity_category === 'config'),
    'an entity id with its domain':
      config.default_entity_id === undefined || /^[a-z_]+\.[a-z0-9_]+$/.test(config.default_entity_id),
    'a range and a step':
      platform !== 'number' || ((config.min ?? 0) < (config.max ?? 100) && (config.step ?? 1) >= 0.001),
    'options that are text, and not none': (options ?? []).every(
      (option) => typeof option === 'string' && option.toLowerCase() !== 'none',
    ),
    'options on a select': platform !== 'select' || options?.length > 0,
    'a text of at most 255': platform !== 'text' || (config.max ?? 255) <= 255,
    'a brightness scale': platform !== 'light' || (config.brightness_scale ?? 255) >= 1,
    'a payload for a scene': platform !== 'scene' || config.payload_on,
    'a known class': !(sensor || platform === 'number') || !device_class || device_class in units,
    'a unit of its class': !sensor || !device_class || units[device_class]?.includes(unit ?? null),
    'a state class of its class':
      !sensor || !device_class || !state_class || state_classes[device_class]?.includes(state_class),
    'options only on a bare enum': !sensor || !options || (device_class === 'enum' && !unit && !state_class),
  };
  return Object.keys(rules).filter((rule) => !rules[rule]);
}
