import { fileURLToPath } from 'node:url';

/** The path of a file of this package. It holds in `src`, in `dist` and in the bundle, which are all equally deep. */
export function inPackage(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}
