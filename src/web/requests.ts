import * as z from 'zod';
import { VERBS } from '../contract/command.js';
import { TABLE_NAMES } from '../drivers/modbus/pdu.js';

const moment = z.number().optional();
const history = {
  id: z.number(),
  paths: z.array(z.string()).max(100),
  range: z.object({ from: moment, to: moment, span: moment }),
};

/** The messages that the page may send to the bridge. A `look` asks for a view of the given rows. */
export const request = z.discriminatedUnion('type', [
  z.object({ type: z.literal('login'), name: z.string(), password: z.string() }),
  z.object({
    type: z.literal('look'),
    paths: z.array(z.string()).max(5000),
    detail: z.string().optional(),
    diagnostics: z.boolean(),
    trace: z.boolean(),
    /** How many lines of the feed to send. */
    feed: z.number().min(0).optional(),
  }),
  z.object({
    type: z.literal('command'),
    id: z.number(),
    verb: z.enum(VERBS),
    address: z.string().max(1000),
    payload: z.string(),
    /** The time of the view that the user acted on. */
    seen: z.number(),
    /** If the command would move several outputs, it is not run, and the answer says how many. */
    askFirst: z.boolean().optional(),
  }),
  z.object({ type: z.literal('sparklines'), id: z.number(), paths: z.array(z.string()).max(100) }),
  z.object({ type: z.literal('plot'), ...history, points: z.number() }),
  z.object({ type: z.literal('export'), ...history }),
  z.object({
    type: z.literal('explore'),
    id: z.number(),
    link: z.string(),
    unit: z.number(),
    address: z.string().max(100),
    table: z.enum(TABLE_NAMES).optional(),
    expect: z.string().max(100).optional(),
  }),
  z.object({
    type: z.literal('fault'),
    id: z.number(),
    link: z.string(),
    unit: z.number().optional(),
    fault: z.enum(['unplug', 'plug', 'silence', 'answer', 'power-cycle']),
  }),
]);

export type Request = z.infer<typeof request>;
export type RequestOf<Type extends Request['type']> = Extract<Request, { type: Type }>;
