import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

// Runs the tests of the engine and the link layer, with the one change that MUTANT describes. No file is touched.

const mutant = process.env.MUTANT && JSON.parse(process.env.MUTANT);

/** The random tests are slow, so they are run only for a change that the examples have not noticed. */
const RANDOM_TESTS = ['test/engine/model-based/*.test.ts', 'test/engine/random-commands.test.ts'];
const STAGES = {
  examples: {
    include: ['test/{engine,link,devices}/**/*.test.ts', 'test/drivers/template/text/device.test.ts'],
    exclude: [...RANDOM_TESTS, 'test/link/ports.test.ts'],
  },
  random: { include: RANDOM_TESTS },
};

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
    ...STAGES[process.env.STAGE],
    setupFiles: ['test/support/setup.ts'],
    ...{ isolate: false, pool: 'threads', maxWorkers: 1, bail: 1, testTimeout: 120_000 },
  },
});
