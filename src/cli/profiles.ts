import { readFileSync } from 'node:fs';
import { ProfileLibrary } from '../config/apply-profiles.js';
import { builtInProfiles, profileFile } from '../config/load/profile-files.js';
import { decodeText } from '../config/load/text-encoding.js';
import { printJson, printLine, printText } from './output.js';
import { printTable } from './table.js';

/** Lists the built-in profiles, or prints one with those that it extends. */
export function profiles(name: string | undefined, { json }: { json?: boolean }): void {
  const library = new ProfileLibrary(process.env);
  if (name === undefined) {
    const all = builtInProfiles().map((each) => ({ name: each, ...library.get(each, '.'), device: undefined }));
    const rows = all.map(({ name: each, link, description = '' }) => [each, String(link?.protocol), description]);
    if (json) printJson(all);
    else printTable(['PROFILE', 'PROTOCOL', 'DEVICE'], () => rows);
  } else if (json) printJson(library.get(name, '.'));
  else {
    let next: string | undefined = name;
    library.get(name, '.');
    while (next) {
      const source: string = decodeText(readFileSync(profileFile(next, '.')));
      printLine(`# ${next}`);
      printText(source);
      next = /^extends: ([\w-]+)$/m.exec(source)?.[1];
    }
  }
}
