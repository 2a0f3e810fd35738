import { join } from 'node:path';
import type { Logger } from 'pino';
import { DataDirectory } from '../engine/storage/data-directory.js';
import { DirectoryInUse } from '../engine/storage/directory-lock.js';
import { messageOf } from '../model/errors.js';

interface StorageRequest {
  /** The folder that `--data-dir` or the `dataDir` option asks for. */
  readonly asked?: string;
  /** The rig file's `data_dir`. */
  readonly declared?: string;
  readonly rigFile?: string;
  readonly simulated: boolean;
  readonly instance?: string;
}

/**
 * Opens the data directory that was asked for or declared, or else the one beside the rig file. A simulation has none
 * unless it is asked for. An instance has a folder of its own in there.
 */
export async function openStorage(
  { asked, declared, rigFile, simulated, instance = '' }: StorageRequest,
  log: Logger,
): Promise<DataDirectory | undefined> {
  const chosen = simulated ? asked : (asked ?? declared);
  const folder = simulated ? chosen : (chosen ?? (rigFile && `${rigFile.replace(/\.(ya?ml|json)$/, '')}.data`));
  if (!folder) return undefined;
  try {
    return await DataDirectory.open(join(folder, instance), log, simulated);
  } catch (error) {
    if (error instanceof DirectoryInUse) throw error;
    const message = `can't use the data directory ${folder} (${messageOf(error)}): choose one with --data-dir`;
    if (chosen) throw new Error(message);
    log.warn(`${message}. Until then scenes, timers and held values are lost on a restart`);
    return undefined;
  }
}
