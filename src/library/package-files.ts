import { readFileSync } from 'node:fs';
import { inPackage } from '../config/package-path.js';

/** The rig file that `run` and `simulate` use when they are given none. */
export const DEMO_FILE: string = inPackage('examples/demo.yaml');
export const VERSION: string = JSON.parse(readFileSync(inPackage('package.json'), 'utf8')).version;
