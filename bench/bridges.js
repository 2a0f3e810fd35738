// The bridges that the benchmark compares. Each function starts one on a stage that has its devices and broker.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildRelease } from '../scripts/release.js';

export { startNodeRed as nodeRed } from './node-red.js';

let builtRelease;

/** The command of the first release, which is built on the first call. */
export function releaseProgram() {
  if (builtRelease) return builtRelease;
  const folder = mkdtempSync(join(tmpdir(), 'rigbridge-release-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  builtRelease = buildRelease(folder);
  return builtRelease;
}

export const rigbridge = (stage) => stage.bridge();
export const release = (stage) => stage.bridge(0, [], releaseProgram());
export const floor = (stage, ...flags) =>
  stage.spawn(process.execPath, ['bench/floor.js', stage.brokerPort, stage.devicePort, ...flags]);
export const floorWithAllTopics = (stage) => floor(stage, 'all-topics');
export const barePoller = (stage) =>
  stage.spawn(process.execPath, ['bench/bare-poller.js', stage.port, stage.brokerPort]);
