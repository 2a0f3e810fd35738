import { readFileSync } from 'node:fs';
import { ProfileLibrary } from '../config/apply-profiles.js';
import { builtInProfiles, profileFile } from '../config/load/profile-files.js';
import { formatTable } from './table.js';

/** Lists the built-in profiles, or prints one with those that it extends. */
export function profiles(name: string | undefined, { json }: { json?: boolean }): void {
  const library = new ProfileLibrary(process.env);
  if (name === undefined) {
    const all = builtInProfiles().map((each) => ({ name: each, ...library.get(each, '.'), device: undefined }));
    const rows = all.map(({ name: each, link, description = '' }) => [each, String(link?.protocol), description]);
    console.log(json ? JSON.stringify(all, null, 2) : formatTable([['PROFILE', 'PROTOCOL', 'DEVICE'], ...rows]));
  } else if (json) console.log(JSON.stringify(library.get(name, '.'), null, 2));
  else {
    let next: string | undefined = name;
    library.get(name, '.');
    while (next) {
      const source: string = readFileSync(profileFile(next, '.'), 'utf8');
      console.log(`# ${next}\n${source}`);
      next = /^extends: ([\w-]+)$/m.exec(source)?.[1];
    }
  }
}
