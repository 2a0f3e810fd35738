#!/usr/bin/env node
// The `rigbridge` command. The program itself is in program.ts. This file runs the bundle that the build makes of it,
// because finding, reading and compiling its 700 modules one by one would take most of the start-up time.
import { fileURLToPath } from 'node:url';
import { milestones } from '../contract/milestones.js';
import { Bundle } from './launch/bundle.js';
import { FrugalMode } from './launch/frugal-mode.js';
import type * as Program from './program.js';

const bundle = new Bundle(fileURLToPath(new URL('program.bundle.cjs', import.meta.url)));
const frugalMode = new FrugalMode();
if (process.argv[2]?.startsWith('run')) frugalMode.start();
milestones.largeRig.subscribe(() => frugalMode.end());
milestones.commandDone.subscribe(() => frugalMode.endIfBusy());
milestones.ready.subscribe(() => {
  // V8 takes compiled code only under the flags with which it was saved, and the next start loads it with the usual ones.
  if (!bundle.isCached) frugalMode.withUsualFlags(() => bundle.saveCompiledCode());
});
await (bundle.run() as typeof Program).runProgram();
