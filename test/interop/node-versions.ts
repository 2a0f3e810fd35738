import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect } from 'vitest';
import { exec } from '../support/processes.js';

/** The oldest Node that package.json allows and a current one, each with the npm of its time. */
const VERSIONS = {
  20: { node: '20.19.0', npm: '10.8.2' },
  24: { node: '24.23.0', npm: '11.21.3' },
};

export type NodeVersion = keyof typeof VERSIONS;

/** Installs that Node from npm, once and outside the checkout. Gives the folder that holds `node` and `npm`. */
export async function installNode(version: NodeVersion): Promise<string> {
  const { node, npm } = VERSIONS[version];
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
  const folder = join(cache, 'rigbridge', `node-${node}-npm-${npm}`);
  // npm writes this file last.
  if (!existsSync(join(folder, 'node_modules/.package-lock.json'))) {
    mkdirSync(folder, { recursive: true });
    const dependencies = { [`node-linux-${process.arch}`]: node, npm };
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ dependencies }));
    const installed = await exec(resolve('scripts/retried.sh'), ['npm', 'install', '--ignore-scripts'], {
      cwd: folder,
    });
    expect(installed).toMatchObject({ code: 0 });
  }
  const programs = join(folder, 'node_modules/.bin');
  expect((await exec(join(programs, 'node'), ['--version'])).stdout).toBe(`v${node}\n`);
  return programs;
}
