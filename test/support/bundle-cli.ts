import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type Plugin } from 'esbuild';

/** The program finds its profiles, its demo and its page from where its own files are, so each keeps its URL. */
const keepModuleUrls: Plugin = {
  name: 'keep-module-urls',
  setup: ({ onLoad }) =>
    onLoad({ filter: /\.js$/ }, ({ path }) => {
      if (!path.startsWith(resolve('dist') + sep)) return undefined;
      const url = JSON.stringify(pathToFileURL(path));
      return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', url) };
    }),
};

/**
 * The global setup of the unit tests. They start the command line over a hundred times, and half of each start goes to
 * finding and loading modules, so they run a bundle of dist/. The release and interop tests run dist/ itself.
 */
export default async function bundleCli() {
  // Coverage is counted by the files in dist/.
  if (process.env.NODE_V8_COVERAGE) return undefined;
  // Inside node_modules, so that the packages that are left out of the bundle are found.
  mkdirSync('node_modules/.cache', { recursive: true });
  const outdir = mkdtempSync(resolve('node_modules/.cache/rigbridge-cli-'));
  await build({
    entryPoints: ['dist/cli/main.js'],
    outdir,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    external: ['serialport', 'pino-pretty'],
    // The CommonJS packages in the bundle require Node's own modules.
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
    plugins: [keepModuleUrls],
  });
  process.env.BUNDLED_CLI = join(outdir, 'main.mjs');
  return () => rmSync(outdir, { recursive: true, force: true });
}
