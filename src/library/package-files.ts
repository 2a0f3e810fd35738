import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const inPackage = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));

export const DEMO_FILE: string = inPackage('examples/demo.yaml');
export const VERSION: string = JSON.parse(readFileSync(inPackage('package.json'), 'utf8')).version;
