// Bundles the live page into dist/, from where the web port serves it.
import { build } from 'esbuild';

await build({
  entryPoints: ['index.html', 'main.tsx', 'style.css'].map((file) => `src/web/page/${file}`),
  outdir: 'dist/web/page',
  loader: { '.html': 'copy' },
  banner: {
    js: '/* Includes Preact, copyright Jason Miller, and uPlot, copyright Leon Sorokin, under the MIT licence. */',
  },
  bundle: true,
  minify: true,
  target: 'es2022',
  logLevel: 'warning',
});
