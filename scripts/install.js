// Installs the dependencies if they are missing or older than the lock file, so that `npm start` and `npm test`
// work on a fresh clone.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (
  !changedAt('node_modules/typescript') ||
  changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')
) {
  // No scripts: serialport ships its binaries, and the caller builds next.
  const { status } = spawnSync('npm ci --include=dev --ignore-scripts', { stdio: 'inherit', shell: true });
  process.exitCode = status ?? 1;
}
