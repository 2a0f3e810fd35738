import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import * as z from 'zod';
import { SpecError } from '../../model/errors.js';
import { closest, quote } from '../../model/messages.js';
import { oneOrMany, text } from '../../model/schema-fields.js';
import { inPackage } from '../package-path.js';

const BUILT_IN = inPackage('profiles');

/** The keys of a profile file. Its `link` and `device` are checked later, as parts of a rig. */
export const profileSchema = z.strictObject({
  /** Another profile that this one changes. */
  extends: text.optional(),
  description: text.optional(),
  manufacturer: text.optional(),
  model: text.optional(),
  sources: oneOrMany(text).optional(),
  checked: text.optional(),
  notes: oneOrMany(text).optional(),
  /** Link keys that the device needs, for a link that does not set them itself. */
  link: z.record(z.string(), z.unknown()).optional(),
  device: z.record(z.string(), z.unknown()).optional(),
});

export type Profile = z.infer<typeof profileSchema>;

export function builtInProfiles(): string[] {
  return readdirSync(BUILT_IN)
    .flatMap((name) => (name.endsWith('.yaml') ? name.slice(0, -5) : []))
    .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
}

/**
 * Finds a profile's file. A bare word names a built-in profile, and a name with a dot or slash is a path from `folder`.
 */
export function profileFile(name: string, folder: string): string {
  if (/[./\\]/.test(name)) {
    const file = resolve(folder, name);
    if (existsSync(file)) return file;
    throw new SpecError(`there is no file ${file}`, 'give the path from the file that names it');
  }
  const known = builtInProfiles();
  if (known.includes(name)) return join(BUILT_IN, `${name}.yaml`);
  const match = closest(name, known) ?? known.find((each) => each.includes(name.toLowerCase()));
  const hint = match
    ? `did you mean ${quote(match)}?`
    : 'see `rigbridge profiles`, or give a path such as ./my-device.yaml';
  throw new SpecError(`no profile is named ${quote(name)}`, hint);
}
