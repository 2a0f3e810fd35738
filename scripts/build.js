// Builds dist/ from nothing, so that it never keeps the output of a source file that has gone. The build is skipped
// while the sources and dist/ are both exactly as the last build left them.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';

const INPUTS = ['src', 'scripts', 'tsconfig.json', 'package.json', 'package-lock.json'];
const STAMP = 'node_modules/.cache/rigbridge-build';

function filesIn(path) {
  if (!existsSync(path)) return [];
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path).flatMap((name) => filesIn(join(path, name)));
}

function hashOf(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesIn).sort()) hash.update(`\0${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

const inputs = hashOf(INPUTS);
const stamp = () => `${inputs} ${hashOf(['dist'])}`;

if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== stamp()) {
  // A command that `npm link` has made executable stays so.
  const mode = statSync('dist/cli/main.js', { throwIfNoEntry: false })?.mode;
  rmSync('dist', { recursive: true, force: true });
  const { status } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
  if (mode && existsSync('dist/cli/main.js')) chmodSync('dist/cli/main.js', mode);
  if (status !== 0) process.exit(status ?? 1);
  await import('./bundle-page.js');
  await import('./bundle-program.js');
  // `rigbridge add-on` needs the lock file, which npm leaves out of a tarball under its own name.
  cpSync('package-lock.json', 'dist/dependencies.lock');
  mkdirSync(dirname(STAMP), { recursive: true });
  writeFileSync(STAMP, stamp());
}
