import { closeSync, fsyncSync, mkdirSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Logger } from 'pino';
import type * as z from 'zod';
import { messageOf, RigError } from '../../model/errors.js';
import { lockDirectory } from './directory-lock.js';

const FORMAT_VERSION = 1;

/** Where tables outlive the process. */
export interface Storage {
  /** Nothing if there is none yet. Throws if it is of a newer format. */
  load<T>(name: string, schema: z.ZodType<T>): T | undefined;
  /** Returns once it would survive a power cut. Throws a RigError otherwise. */
  save(name: string, entries: unknown): void;
}

export const NO_STORAGE: Storage = { load: () => undefined, save: () => {} };

/** What these hold acts with no command, so a simulation's entries must never reach the real rig, nor replace its own. */
const KEPT_APART = ['timers', 'values'];

interface StoredFile {
  readonly version?: unknown;
  readonly entries?: unknown;
  /** Marks `entries` as a simulation's, and holds those of the real rig meanwhile. */
  readonly real?: unknown;
}

/** A folder of JSON files that one bridge at a time may use. Writes are synchronous, so commands keep their order. */
export class DataDirectory implements Storage {
  private readonly realEntries = new Map<string, unknown>();

  private constructor(
    private readonly folder: string,
    private readonly log: Logger,
    private readonly simulated: boolean,
    readonly close: () => Promise<void>,
  ) {}

  static async open(path: string, log: Logger, simulated = false): Promise<DataDirectory> {
    const folder = resolve(path);
    mkdirSync(folder, { recursive: true });
    return new DataDirectory(folder, log, simulated, await lockDirectory(folder));
  }

  load<T>(name: string, schema: z.ZodType<T>): T | undefined {
    const file = join(this.folder, `${name}.json`);
    let stored: StoredFile | undefined;
    try {
      stored = JSON.parse(readFileSync(file, 'utf8'));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      if (!(error instanceof SyntaxError)) throw error;
    }
    if (Number(stored?.version) > FORMAT_VERSION) {
      throw new Error(
        `${file} was written by a newer rigbridge (format ${stored?.version}): upgrade, or use another --data-dir`,
      );
    }
    const real = stored?.real ?? stored?.entries;
    const { data } = schema.safeParse(this.simulated ? stored?.entries : real);
    if (data !== undefined && stored?.version === FORMAT_VERSION) {
      if (this.simulated) this.realEntries.set(name, real);
      return data;
    }
    const aside = `${file}.damaged-${Date.now()}`;
    renameSync(file, aside);
    this.log.error({ file: aside }, `the stored ${name} are damaged, and were set aside: starting with none`);
    return undefined;
  }

  save(name: string, entries: unknown): void {
    const file = join(this.folder, `${name}.json`);
    const real = this.simulated && KEPT_APART.includes(name) ? (this.realEntries.get(name) ?? []) : undefined;
    try {
      synced(`${file}.new`, 'w', (fd) =>
        writeFileSync(fd, `${JSON.stringify({ version: FORMAT_VERSION, entries, real })}\n`),
      );
      renameSync(`${file}.new`, file);
      // The rename itself is only on the disk once its folder is.
      if (process.platform !== 'win32') synced(this.folder, 'r', () => {});
    } catch (error) {
      throw new RigError(
        'device_error',
        `the ${name} could not be stored (${messageOf(error)}): make room in the data directory`,
      );
    }
  }
}

function synced(path: string, flags: string, use: (fd: number) => void): void {
  const fd = openSync(path, flags);
  try {
    use(fd);
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}
