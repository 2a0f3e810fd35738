import * as z from 'zod';
import { expression, type Field, field, flag, integer, number, oneOrMany, text } from '../../model/schema-fields.js';
import { noValueKey } from '../codec/no-value.js';
import type { Names, ReplyEnd } from './notation.js';

const map = z.record(z.string(), oneOrMany(text)).optional();

/** The keys that the `text` and `binary` blocks of a property have in common. */
export const propertyKeys = {
  read: text.optional().describe('The command that asks for the value. Values with the same command share it'),
  reply: text.optional().describe('The answer to read, with {value}, {bits} or {list}'),
  write: text.optional().describe('The command that sets it, with {value}'),
  ack: text.optional().describe('The answer to write; leave it out if none comes'),
  event: text.optional().describe('What the device sends by itself when the value changes'),
  write_all: text.optional().describe('One command for the whole group, with {bits} or {list}'),
  ack_all: text.optional().describe('The answer to write_all, if it is not ack'),
  group_size: integer(1, 2000).optional().describe('How many values write_all sets'),
  mask: expression.optional().describe("This value's bits within {bits}; by default 1 << its index"),
  item: expression.optional().describe("This value's place within {list}; by default its index"),
  map: map.describe('What stands for each option, or for on and off. Of a list, the first is written'),
  write_map: map.describe('The same for writing, if it differs'),
  other: text.optional().describe('The option for anything that the map does not list'),
  no_value: noValueKey,
  scale: number.optional().describe('value = raw * scale + offset'),
  offset: number.optional(),
  shared: flag.optional().describe('Another value has the same commands on purpose'),
};

export const actionKeys = { send: text.describe('The command, with its arguments as fields'), ack: propertyKeys.ack };

/** Templates that belong to a whole device know only its unit id. */
export const DEVICE_NAMES: Names = { indexes: ['unit_id'], variables: [] };

export interface TemplateOptions {
  readonly ack?: string;
  readonly error?: readonly string[];
  readonly setup?: readonly (string | { readonly send: string; readonly ack?: string })[];
  readonly silence?: number;
  readonly no_value?: readonly string[];
}

/** The keys that both protocols take on a link or node. `check` throws a SpecError for a bad template. */
export function optionKeys(check: (source: string) => void) {
  const template: Field<string> = field({ type: ['string', 'number'] }, (source) => {
    check(source);
    return source;
  });
  return {
    ack: template.optional().describe('The answer to every write that names none of its own'),
    error: oneOrMany(template).optional().describe('Replies that mean a refusal'),
    setup: z
      .array(z.union([z.strictObject({ send: template, ack: template.optional() }), template]))
      .optional()
      .describe('Commands that are sent on each connect'),
  };
}

export type PropertySpec = z.infer<z.ZodObject<typeof propertyKeys>> & ReplyEnd & { readonly separator?: string };
export type ActionSpec = z.infer<z.ZodObject<typeof actionKeys>> & ReplyEnd;
