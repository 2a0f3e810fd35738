import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';

const DIGEST = { algorithm: 'sha256', length: 32 };

/**
 * The bundled program, with a cache of the code that V8 has compiled from it. Node 20 has no such cache of its own.
 */
export class Bundle {
  readonly isCached: boolean;
  private readonly script: Script;
  private readonly originDigest: Buffer;

  constructor(private readonly file: string) {
    const bytes = readFileSync(file);
    this.originDigest = createHash(DIGEST.algorithm).update(bytes).update(buildOfNode()).digest();
    const cachedData = this.readCache();
    // The bundle is all ASCII, and this is the quickest way to decode that.
    this.script = new Script(bytes.toString('latin1'), { filename: file, cachedData });
    this.isCached = cachedData !== undefined && !this.script.cachedDataRejected;
  }

  /** Gives the bundle's exports. scripts/bundle-program.js makes it a function of these arguments. */
  run(): unknown {
    const module = { exports: {} };
    const importModule = (url: string): Promise<unknown> => import(url);
    this.script.runInThisContext()(module, createRequire(this.file), pathToFileURL(this.file).href, importModule);
    return module.exports;
  }

  /** Saves all that has been compiled so far. Without a cache, starting only takes longer. */
  saveCompiledCode(): void {
    try {
      const file = cacheFile();
      mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
      const code = this.script.createCachedData();
      replaceFile(file, Buffer.concat([this.digestWith(code), code]));
    } catch {
      // The user has no home folder, or can't write to it.
    }
  }

  /**
   * V8 takes code that is damaged, or comes from another source or another build of Node, and then crashes. So the file
   * starts with a digest of all three.
   */
  private readCache(): Buffer | undefined {
    try {
      const file = cacheFile();
      // Under sudo, the home folder may be that of a user who must not choose what root runs.
      if (process.getuid && statSync(file).uid !== process.getuid()) return undefined;
      const bytes = readFileSync(file);
      const code = bytes.subarray(DIGEST.length);
      return this.digestWith(code).equals(bytes.subarray(0, DIGEST.length)) ? code : undefined;
    } catch {
      return undefined;
    }
  }

  private digestWith(code: Buffer): Buffer {
    return createHash(DIGEST.algorithm).update(this.originDigest).update(code).digest();
  }
}

/** The version alone would not tell a distribution's build of Node from the official one. */
function buildOfNode(): string {
  const { size, mtimeMs } = statSync(process.execPath, { throwIfNoEntry: false }) ?? {};
  return JSON.stringify([process.versions, process.arch, process.execPath, size, mtimeMs]);
}

function cacheFile(): string {
  const { XDG_CACHE_HOME = '' } = process.env;
  const folder = isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache');
  return join(folder, 'rigbridge', `compiled-for-node-${Number.parseInt(process.versions.node, 10)}`);
}

function replaceFile(file: string, content: Buffer): void {
  const draft = `${file}.${process.pid}`;
  try {
    writeFileSync(draft, content, { flag: 'wx', mode: 0o600 });
    renameSync(draft, file);
  } finally {
    rmSync(draft, { force: true });
  }
}
