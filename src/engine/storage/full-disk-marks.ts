import { createHash } from 'node:crypto';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Marks entries of one stored file as out of date, while the file itself can't be replaced. A mark is an empty file
 * beside it, since a full disk usually still has room for one.
 */
export class OutdatedMarks {
  private readonly prefix: string;
  /** Those that an earlier run left. They hold until the file has been replaced. */
  private inherited: ReadonlySet<string>;
  private own = new Set<string>();

  constructor(
    private readonly folder: string,
    table: string,
  ) {
    this.prefix = `${table}.outdated-`;
    this.inherited = new Set(readdirSync(folder).filter((file) => file.startsWith(this.prefix)));
  }

  wasMarkedBefore(key: string): boolean {
    return this.inherited.size > 0 && this.inherited.has(this.fileFor(key));
  }

  /** Marks these keys, and takes this run's other marks away. It does what it can, and never throws. */
  markOnly(keys: readonly string[]): void {
    const wanted = new Set(keys.map((key) => this.fileFor(key)));
    try {
      for (const file of wanted) {
        if (!this.own.has(file)) writeFileSync(join(this.folder, file), '');
        this.own.add(file);
      }
      for (const file of this.own) {
        if (wanted.has(file)) continue;
        rmSync(join(this.folder, file), { force: true });
        this.own.delete(file);
      }
    } catch {
      // The failed save has been reported already, and the next try comes here again.
    }
  }

  /** For when the file has been replaced. */
  clear(): void {
    this.own = new Set([...this.own, ...this.inherited]);
    this.inherited = new Set();
    this.markOnly([]);
  }

  private fileFor(key: string): string {
    return this.prefix + createHash('sha256').update(key).digest('hex').slice(0, 16);
  }
}
