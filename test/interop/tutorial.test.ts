import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { CLI, scratchFolder } from '../support/processes.js';
import { followWithoutHardware } from './tutorial.js';

// package.test.ts follows the tutorial with devices, after each way of installing.

test('the tutorial works as written with no hardware', async () => {
  const programs = scratchFolder();
  writeFileSync(join(programs, 'rigbridge'), `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`, { mode: 0o755 });
  await followWithoutHardware({
    cwd: scratchFolder(),
    env: { ...process.env, PATH: `${programs}:${process.env.PATH}` },
  });
});
