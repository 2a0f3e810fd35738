import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { Config } from '../config/config.js';
import { formatProblem } from '../config/problems.js';
import { Engine, type EngineOptions } from '../engine/engine.js';
import { atMost, type Clock, systemClock } from '../link/clock.js';
import { portTransport } from '../link/port-transport.js';
import { SpecError } from '../model/errors.js';
import type { Link, Rig } from '../model/rig.js';
import type { Simulator } from '../simulator/simulator.js';

export interface StartOptions {
  readonly log: Logger;
  /** Stands in for all the hardware. */
  readonly simulator?: Simulator;
  readonly clock?: Clock;
  readonly storage?: EngineOptions['storage'];
  /** Reads the rig file anew, for a reload. */
  readonly reread?: () => Promise<Config>;
  readonly traceFor?: EngineOptions['traceFor'];
}

/** How long to wait for the first readings, so that "ready" usually means that state is there. */
const FIRST_READ_TIME = 2000;

/** Makes the engine for a rig, on real or simulated ports. A reload may change only the rig itself. */
export function createEngine(config: Config, options: StartOptions): Engine {
  const { log, simulator, clock = systemClock, traceFor, storage, reread } = options;
  if (!simulator) refuseUnpartitioned(config);
  logWarnings(config, log);
  const transportFor = simulator ? (link: Link) => simulator.line(link).transport : portTransport;
  const nextRig = async (read: () => Promise<Config>): Promise<Rig> => {
    const next = await read();
    const fixed = (['mqtt', 'broker', 'web', 'homeAssistant', 'dataDir', 'mainInstance'] as const).find(
      (key) => !isDeepStrictEqual(config[key], next[key]),
    );
    if (fixed)
      throw new Error(`a change to ${fixed.replace(/[A-Z]/, (letter) => `_${letter.toLowerCase()}`)} needs a restart`);
    logWarnings(next, log);
    return { ...next.rig, warnings: next.warnings.map(formatProblem) };
  };
  const simulated = simulator !== undefined;
  const engine = new Engine({
    rig: config.rig,
    transportFor,
    clock,
    log,
    traceFor,
    storage,
    simulated,
    reread: reread && (() => nextRig(reread)),
  });
  return simulator ? engine.on('rig', () => Object.assign(simulator, { rig: engine.rig })) : engine;
}

function logWarnings({ warnings }: Config, log: Logger): void {
  for (const { file, line, key, cause, mend } of warnings) log.warn({ file, line, key }, `${cause}: ${mend}`);
}

/**
 * Refuses to run the whole of a rig that is meant for several bridges. Callers skip this check only for a simulation on
 * its own broker, which can't interfere with the real rig.
 */
export function refuseUnpartitioned({ mainInstance, rig }: Config): void {
  if (mainInstance === undefined || rig.partition) return;
  const hint = 'run it with --instance NAME --links a,b, or take that line out';
  throw new SpecError('the rig file has main_instance, so it is meant for several bridges', hint);
}

/** Waits until every device is known to be online or offline, but only for a short time. */
export async function firstReadings(engine: Engine, clock: Clock = systemClock): Promise<void> {
  const delay = Math.max(0, ...engine.rig.links.map((link) => link.openDelay));
  await atMost(clock, FIRST_READ_TIME + delay, engine.availability.known);
}
