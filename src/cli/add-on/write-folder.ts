import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { inPackage } from '../../config/package-path.js';
import { VERSION } from '../../library/package-files.js';
import { printLine } from '../output.js';
import { configFile, DOCKERFILE, SLUG, TRANSLATIONS } from './templates.js';

const PACKAGE = inPackage('');
/** The parts of this package that the add-on runs, each with its place in the add-on's folder. */
const COPIED = {
  dist: 'app/dist',
  profiles: 'app/profiles',
  'package.json': 'app/package.json',
  // npm leaves package-lock.json out of a tarball, so the build keeps a copy in dist/.
  'dist/dependencies.lock': 'app/package-lock.json',
  'docs/home-assistant-add-on.md': 'DOCS.md',
};

/**
 * Writes a Home Assistant add-on. The folder holds this very copy of the program, so building it needs only the base
 * image and the dependencies. An add-on that was written earlier is brought up to date.
 */
export function writeAddOn(folder: string): void {
  refuseUnfit(folder);
  const missing = Object.keys(COPIED).find((path) => !existsSync(join(PACKAGE, path)));
  if (missing) throw new Error(`this copy of rigbridge has no ${missing}: use a built clone or an installed package`);
  rmSync(join(folder, 'app'), { recursive: true, force: true });
  const written = { 'config.yaml': configFile(VERSION), Dockerfile: DOCKERFILE, 'translations/en.yaml': TRANSLATIONS };
  for (const [path, text] of Object.entries(written)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  for (const [from, to] of Object.entries(COPIED))
    cpSync(join(PACKAGE, from), join(folder, to), { recursive: true, filter: (path) => !path.endsWith('.d.ts') });
  printLine(`Wrote the add-on to ${folder}. Next:`);
  printLine("  Copy that folder into Home Assistant's folder of local add-ons, /addons.");
  printLine('  In the add-on store, choose "Check for updates", and install rigbridge from the local add-ons.');
}

function refuseUnfit(folder: string): void {
  for (const source of Object.keys(COPIED).map((path) => join(PACKAGE, path))) {
    if (isWithin(resolve(folder), source) || isWithin(source, resolve(folder, 'app')))
      throw new Error(`${folder} overlaps the program's own files: give another folder`);
  }
  if (!existsSync(folder) || readdirSync(folder).length === 0) return;
  const config = join(folder, 'config.yaml');
  if (!existsSync(config) || !readFileSync(config, 'utf8').split(/\r?\n/).includes(`slug: ${SLUG}`))
    throw new Error(
      `${folder} holds other files, and is left as it is: give a new folder, such as ${join(folder, SLUG)}`,
    );
}

function isWithin(path: string, folder: string): boolean {
  const way = relative(folder, path);
  return !way.startsWith('..') && !isAbsolute(way);
}
