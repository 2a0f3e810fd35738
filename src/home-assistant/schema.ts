import * as z from 'zod';
import { choice, flag, integer, number, positive, prefix, text } from '../model/schema-fields.js';
import { PLATFORMS } from './platforms/registry.js';

/** `true`, `false`, or a block of settings. */
const switchOr = <T extends z.ZodType>(block: T): z.ZodOptional<z.ZodUnion<readonly [T, typeof flag]>> =>
  z.union([block, flag]).optional();

/** The `home_assistant` key at the top of a rig file. */
export const forRig = switchOr(
  z.strictObject({
    prefix: prefix.optional().describe('The discovery prefix; homeassistant by default'),
    status_topic: prefix
      .optional()
      .describe('Where Home Assistant says that it has started; homeassistant/status by default'),
  }),
);

/** The `home_assistant` key on a node. */
export const forNode = switchOr(
  z.strictObject({
    device: flag.optional().describe('Whether the node is a device of its own'),
    name: text.optional(),
    suggested_area: text.optional(),
    serial_number: text.optional(),
    hw_version: text.optional(),
    sw_version: text.optional(),
    configuration_url: text.optional(),
  }),
);

const entity = z.strictObject({
  platform: choice(...PLATFORMS.map(({ name }) => name)).optional(),
  brightness: text.optional().describe('For a light that is a boolean: the sibling property that dims it'),
  name: text.optional(),
  icon: text.optional(),
  unique_id: text.optional(),
  default_entity_id: text.optional(),
  device_class: text.optional().describe('none takes away the one that the unit suggests'),
  state_class: choice('measurement', 'measurement_angle', 'total', 'total_increasing', 'none').optional(),
  unit_of_measurement: text.optional(),
  entity_category: choice('config', 'diagnostic').optional(),
  enabled_by_default: flag.optional(),
  visible_by_default: flag.optional(),
  suggested_display_precision: integer(0, 15).optional(),
  force_update: flag.optional(),
  min: number.optional(),
  max: number.optional(),
  step: positive.optional(),
  mode: choice('auto', 'box', 'slider', 'text', 'password').optional(),
  payload_press: text.optional().describe('What a button sends, such as its arguments as JSON'),
  extra: z.record(z.string(), text).optional().describe('Any other discovery keys, passed on unchecked'),
});

/** The `home_assistant` key on a property or an action. */
export const forMember = switchOr(entity);
export type EntitySpec = z.infer<typeof entity>;

export interface HomeAssistantSettings {
  readonly prefix: string;
  readonly statusTopic: string;
}
