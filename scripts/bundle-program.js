// Bundles the compiled command line and its dependencies into the one script that src/cli/main.ts runs.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const BUNDLE = 'dist/cli/program.bundle.cjs';
const LICENCES = 'dist/cli/program.bundle.licences.txt';

/** For each package, what it loads at once but needs only for TLS, WebSockets, proxies, browsers or subprocesses. */
const SELDOM_USED = {
  mqtt: ['ws', 'socks', 'tls', 'dns', 'worker-timers'],
  commander: ['node:child_process'],
};

/** Puts a stand-in in the place of each of those modules, which loads it when one of its exports is first used. */
const loadOnFirstUse = {
  name: 'load-on-first-use',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[^.]/, namespace: 'file' }, ({ path, importer, resolveDir }) => {
      const isSeldomUsed = SELDOM_USED[packageOf(importer)?.name]?.includes(path);
      return isSeldomUsed ? { path, namespace: 'on-first-use', pluginData: resolveDir } : undefined;
    });
    onLoad({ filter: /./, namespace: 'on-first-use' }, ({ path, pluginData }) => ({
      resolveDir: pluginData,
      contents: `module.exports = new Proxy({}, {
        get: (_, key) => key === '__esModule' || (key === 'default' ? require('${path}') : require('${path}')[key]),
      });`,
    }));
  },
};

/** A script that is run from a cache can't use `import()`, so the launcher does that for it. */
const importByLauncher = {
  name: 'import-by-launcher',
  setup: ({ onLoad }) =>
    onLoad({ filter: /import-file\.js$/ }, () => ({ contents: 'export const importFile = launcherImport;' })),
};

function packageOf(file) {
  const [folder, name] = /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file.replaceAll('\\', '/')) ?? [];
  return folder && { folder, name };
}

function licenceOf(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
  return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8').trim() : ''}\n`;
}

const { metafile, outputFiles } = await build({
  entryPoints: ['dist/cli/program.js'],
  outfile: BUNDLE,
  bundle: true,
  format: 'cjs',
  platform: 'node',
  target: 'node20',
  banner: { js: '(function (module, require, bundleUrl, launcherImport) {' },
  footer: { js: '})' },
  define: { 'import.meta.url': 'bundleUrl' },
  supported: { 'dynamic-import': false },
  // serialport finds its native code by its own path. pino-pretty is only for terminals.
  external: ['serialport', 'pino-pretty'],
  // That package is a copy of Node's own streams, for browsers.
  alias: { 'readable-stream': 'node:stream' },
  plugins: [loadOnFirstUse, importByLauncher],
  // The source stays in memory, so it is kept short. Names stay, for the sake of stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 500,
  legalComments: 'none',
  metafile: true,
  write: false,
  logLevel: 'warning',
});

// One character beyond ASCII would double the memory that the source takes. esbuild escapes all but those in patterns.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
writeFileSync(BUNDLE, outputFiles[0].text.replace(/[\u0080-\uffff]/g, escaped));

const inputs = Object.keys(metafile.inputs).filter((file) => !file.startsWith('on-first-use:'));
const folders = new Set(inputs.flatMap((file) => packageOf(file)?.folder ?? []));
const heading = 'program.bundle.cjs includes these packages.\n';
writeFileSync(LICENCES, [heading, ...[...folders].sort().map(licenceOf)].join(`\n${'-'.repeat(80)}\n`));
