import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const shared = {
  setupFiles: ['test/support/setup.ts'],
  // A worker loads each module once and runs many files, so a test must undo what it changes in a module or a global.
  isolate: false,
  // No test measures speed, so a limit only has to tell a hang from a busy machine.
  testTimeout: 120_000,
  hookTimeout: 60_000,
  expect: { poll: { timeout: 45_000, interval: 10 } },
};

export default defineConfig({
  test: {
    // Many tests wait for a socket or a process, so even two cores take several at once.
    maxWorkers: Math.max(4, availableParallelism() - 1),
    coverage: { include: ['src/**/*.{ts,tsx}'], reporter: ['json'], reportsDirectory: 'coverage/workers' },
    projects: [
      {
        test: {
          ...shared,
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/interop/**', 'test/real-home-assistant/**'],
          // These tests stay on loopback, and each process that they start would spend 50 ms on the certificates.
          env: { NODE_EXTRA_CA_CERTS: '' },
        },
      },
      {
        test: {
          ...shared,
          name: 'interop',
          include: ['test/interop/**/*.test.ts'],
          globalSetup: ['test/interop/python.ts'],
        },
      },
      {
        test: {
          ...shared,
          name: 'home-assistant',
          include: ['test/real-home-assistant/**/*.test.ts'],
          globalSetup: ['test/real-home-assistant/install.ts'],
          // Home Assistant takes seconds to start, and waits ten more before it tries a lost broker again.
          testTimeout: 600_000,
          expect: { poll: { timeout: 150_000, interval: 25 } },
        },
      },
    ],
  },
});
