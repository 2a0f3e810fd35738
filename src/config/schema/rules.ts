import * as z from 'zod';
import { SpecError } from '../../model/errors.js';
import { choice, duration, field, flag, oneOrMany, text } from '../../model/schema-fields.js';

const passwordHash = field({ type: 'string' }, (input) => {
  if (/^scrypt:[\w-]{22}:[\w-]{43}$/.test(input)) return input;
  // The input is not quoted, because it may be the password itself.
  throw new SpecError('this is not a password hash', 'make one with `rigbridge passwd`');
});

/** The top-level keys that declare interlocks, scenes, fall-backs and users. */
export const ruleKeys = {
  interlocks: z
    .record(
      z.string(),
      z.strictObject({
        one_of: oneOrMany(text).optional().describe('At most one of these is away from its safe value'),
        dead_time: duration().optional().describe('The pause between one of them going off and the next going on'),
        only: oneOrMany(text).optional().describe('These may leave their safe value only while the conditions hold'),
        while: oneOrMany(text)
          .optional()
          .describe('Conditions such as "name/pump = ON" or "device/0/temperature < 80"'),
      }),
    )
    .optional(),
  scenes: z
    .record(z.string(), z.record(z.string(), z.union([z.array(text), text])))
    .optional()
    .describe('For each scene, values by address'),
  fall_back: z
    .strictObject({
      on_shutdown: flag.optional(),
      broker_lost: duration(100).optional().describe('Go to safe after this long without the broker'),
      heartbeat: duration(100).optional().describe('Go to safe after this long without bridge/heartbeat/set'),
      subtree: oneOrMany(text).optional().describe('What goes to safe; by default the whole rig'),
    })
    .optional(),
  users: z
    .record(
      z.string(),
      z.strictObject({ password: passwordHash, role: choice('read', 'control'), subtree: oneOrMany(text).optional() }),
    )
    .optional(),
  allow_anonymous: flag.optional().describe('Let anyone who can reach a listener control the rig'),
};

export type RulesSpec = z.infer<z.ZodObject<typeof ruleKeys>>;
