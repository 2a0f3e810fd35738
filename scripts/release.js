import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { buildSync } from 'esbuild';

const RELEASE = '7dda27e';
const PATHS = ['src', 'profiles', 'package.json', 'tsconfig.json', 'scripts/bundle-page.js'];

/**
 * Builds the first release from the repository's history in an empty folder, with today's dependencies, and gives the
 * path of its command. Like the release's own build, this makes one file for each source file.
 */
export function buildRelease(folder) {
  const archive = execFileSync('git', ['archive', RELEASE, ...PATHS], { maxBuffer: 2 ** 26 });
  execFileSync('tar', ['-x', '-C', folder], { input: archive });
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  const sources = { absWorkingDir: folder, entryPoints: ['src/**/*.ts'], outbase: 'src', outdir: 'dist' };
  buildSync({ ...sources, format: 'esm', target: 'node20', logLevel: 'error' });
  execFileSync(process.execPath, ['scripts/bundle-page.js'], { cwd: folder });
  return join(folder, 'dist/cli/main.js');
}
