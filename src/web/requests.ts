import * as z from 'zod';
import { VERBS } from '../contract/command.js';

/** The messages that the page may send to the bridge. A `look` asks for a view of the given rows. */
export const request = z.discriminatedUnion('type', [
  z.object({ type: z.literal('login'), name: z.string(), password: z.string() }),
  z.object({
    type: z.literal('look'),
    paths: z.array(z.string()).max(1000),
    detail: z.string().optional(),
    diagnostics: z.boolean(),
    trace: z.boolean(),
  }),
  z.object({
    type: z.literal('command'),
    id: z.number(),
    verb: z.enum(VERBS),
    address: z.string().max(1000),
    payload: z.string(),
    /** The time of the view that the user acted on. */
    seen: z.number(),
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
