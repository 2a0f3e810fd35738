import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pino } from 'pino';

/** The engine under test. RIGBRIDGE_HOME names a built checkout to use in place of src/, such as the release. */
async function load(path: string, pathInRelease: string) {
  const home = process.env.RIGBRIDGE_HOME;
  if (!home) return import(/* @vite-ignore */ resolve('src', path));
  return import(
    /* @vite-ignore */ [path, pathInRelease].map((each) => join(resolve(home), 'dist', each)).find(existsSync)
  );
}
const { Engine } = await load('engine/engine.js', 'engine/engine.js');
const { DataDirectory } = await load('engine/storage/data-directory.js', 'engine/data-directory.js');
const { parseConfig } = await load('config/load-config.js', 'config/load.js');

const log = pino({ enabled: false });
const rigOf = (file: string) => parseConfig(file, 'rig.yaml', {}).rig;

/**
 * One life of a bridge: the real engine with its real drivers and data directory. It can be killed at any point, after
 * which nothing that it does reaches the clock, the wire or the disk.
 */
export async function startBridge({ clock, calendar, folder, readFile, transportFor, atSave }) {
  const directory = await DataDirectory.open(folder, log);
  const ports = new Set<{ close(): void }>();
  let isAlive = true;
  const storage = {
    load: (...args) => directory.load(...args),
    markOutdated: (...args) => isAlive && directory.markOutdated(...args),
    save(...args) {
      if (isAlive) atSave('before a save');
      if (isAlive) directory.save(...args);
      if (isAlive) atSave('after a save');
    },
  };
  const engine = new Engine({
    ...{ rig: rigOf(readFile()), storage, log },
    reread: async () => rigOf(readFile()),
    clock: { now: () => clock.now(), date: calendar, at: (time, then) => clock.at(time, () => isAlive && then()) },
    transportFor: (link) => async (events) => {
      const port = await transportFor(link.id)(events);
      if (isAlive) ports.add(port);
      else port.close();
      return { write: (bytes) => isAlive && port.write(bytes), close: port.close };
    },
  });
  return {
    engine,
    isAlive: () => isAlive,
    kill() {
      isAlive = false;
      for (const port of ports) port.close();
    },
    releaseDirectory: directory.close,
  };
}
