import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { messageOf, SpecError } from '../../model/errors.js';

/** The contents of PEM files. */
export interface TlsFiles {
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
}

/** Reads the files that a `tls` block names, and makes sure that they go together. */
export function readTls(paths: TlsFiles, folder: string): TlsFiles {
  if ((paths.cert === undefined) !== (paths.key === undefined))
    throw new SpecError('cert and key go together', 'give both');
  try {
    const files = Object.fromEntries(
      Object.entries(paths).map(([key, path]) => [key, readFileSync(resolve(folder, path), 'utf8')]),
    );
    // node:tls is loaded only here, because most rigs do not use TLS.
    createRequire(import.meta.url)('node:tls').createSecureContext(files);
    return files;
  } catch (error) {
    // A key that was pasted in the place of its path must not be shown.
    const isPasted = Object.values(paths).some((path) => path.includes('-----'));
    // Its bare base64 or its passphrase may be there too, so a path is repeated only if it looks like a PEM file's.
    const { path = '', code } = error as NodeJS.ErrnoException;
    const key = Object.entries(paths).find(([, each]) => resolve(folder, each) === path)?.[0];
    const detail =
      key && !/\.(pem|crt|cer|key)$/.test(path) ? `can't read the file of ${key} (${code})` : messageOf(error);
    const cause = isPasted ? 'this is a PEM text, not a path' : detail;
    throw new SpecError(cause, 'give the paths of PEM files, with a key that belongs to the certificate');
  }
}
