import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../model/errors.js';
import { closest } from '../model/messages.js';
import { applyProfiles } from './apply-profiles.js';
import { buildConfig } from './build/build-config.js';
import type { Config } from './config.js';
import type { Environment } from './load/environment-variables.js';
import { importFile } from './load/import-file.js';
import { blocksIn, copyOf, isBlock } from './load/plain-data.js';
import { parseSource, readSource, type Source } from './load/yaml-source.js';
import { Problems } from './problems.js';

const FUNCTIONS = ['open', 'close', 'read', 'write', 'run'];
const IMPORT_HINTS: readonly (readonly [RegExp, string])[] = [
  [/Cannot find package/, "install it in the driver's own folder; a driver works without importing rigbridge"],
  [/extension "\.[cm]?ts"/, 'this Node does not run TypeScript: compile it, and name the .js file'],
];

// Each function that loads a rig throws a RigFileError that lists every problem.

/** Reads a rig file with its profiles and driver modules, checks it, and builds the rig. */
export async function loadConfig(file: string, environment: Environment = process.env): Promise<Config> {
  const source = readSource(file, environment);
  await importDrivers(source, dirname(file));
  return finish(source, dirname(file), environment);
}

/** Loads a rig file from its text. The file must not name a driver module. */
export function parseConfig(text: string, file: string, environment: Environment): Config {
  return finish(parseSource(text, file, environment), dirname(file), environment);
}

/** Loads a rig that a program describes as an object in the shape of a rig file. */
export async function configFrom(spec: object): Promise<Config> {
  const source = { data: copyOf(spec), problems: new Problems('the rig', () => undefined) };
  source.problems.secrets.watch(source.data);
  await importDrivers(source, '.');
  return finish(source, '.', process.env);
}

function finish(source: Source, folder: string, environment: Environment): Config {
  applyProfiles(source, folder, environment);
  return buildConfig(source, folder);
}

/** Imports each driver module that a link names, and replaces its path in the data by the module. */
async function importDrivers({ data, problems }: Source, folder: string): Promise<void> {
  for (const [id, link] of blocksIn(isBlock(data) ? data.links : undefined)) {
    if (typeof link.protocol !== 'string' || !/\.[cm]?[jt]s$/.test(link.protocol)) continue;
    const path = ['links', id, 'protocol'];
    try {
      const { default: driver } = await importFile(pathToFileURL(resolve(folder, link.protocol)).href);
      if (typeof driver !== 'object' || driver === null) throw new Error('its default export is not a driver');
      const misspelt = Object.keys(driver).find((key) => !((closest(key, FUNCTIONS) ?? key) in driver));
      if (misspelt) throw new Error(`it has ${misspelt}, where ${closest(misspelt, FUNCTIONS)} is probably meant`);
      link.protocol = driver;
    } catch (error) {
      const hint =
        IMPORT_HINTS.find(([pattern]) => pattern.test(messageOf(error)))?.[1] ??
        'check the path, and that it is JavaScript with `export default { read, write }`';
      problems.add(path, `can't load ${link.protocol}: ${messageOf(error).replace(/ imported from .*/, '')}`, hint);
      problems.drop(path);
      delete link.protocol;
    }
  }
}
