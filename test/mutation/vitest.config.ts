import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

// Runs the tests of the engine and the link layer, with the one change that MUTANT describes. No file is touched.

const mutant = process.env.MUTANT && JSON.parse(process.env.MUTANT);

export default defineConfig({
  plugins: [
    {
      name: 'mutant',
      enforce: 'pre',
      transform: (source, file) =>
        mutant && file === resolve(mutant.file)
          ? source.slice(0, mutant.start) + mutant.replacement + source.slice(mutant.end)
          : undefined,
    },
  ],
  test: {
    include: ['test/engine/**/*.test.ts', 'test/link/**/*.test.ts', 'test/drivers/template/text/device.test.ts'],
    // The random tests are slow. Leaving them out makes the score lower, never higher.
    exclude: ['test/engine/model-based/**', 'test/engine/random-commands.test.ts', 'test/link/ports.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    ...{ isolate: false, pool: 'threads', maxWorkers: 1, bail: 1, testTimeout: 20_000 },
  },
});
