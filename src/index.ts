import { pino } from 'pino';
import { createSimulator } from './cli/simulation.js';
import { start } from './cli/start.js';
import { loadConfig } from './config/load.js';

export { type Problem, RigFileError } from './config/problems.js';
export type { Result, ResultError, TargetResult } from './engine/result.js';
export type { ErrorCode } from './model/errors.js';

export interface RunOptions {
  /** Use simulated devices, and open no port to hardware. */
  readonly simulate?: boolean;
}

export interface RunningRig {
  /** Where MQTT clients connect. */
  readonly brokerUrl: string;
  stop(): Promise<void>;
}

/** Runs a rig file in this process, as `rigbridge run` does, and resolves once its devices have been read. */
export async function runRig(file: string, { simulate }: RunOptions = {}): Promise<RunningRig> {
  const config = await loadConfig(file);
  const simulator = simulate ? createSimulator(config.rig, {}) : undefined;
  const { brokerUrl, ready, stop } = await start(config, { log: pino({ base: undefined }), simulator });
  await ready;
  return { brokerUrl, stop };
}
