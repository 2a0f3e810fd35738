import type { Options } from '../../contract/payload.js';
import { summarise, type Verdict } from '../../contract/result.js';
import type { Change } from '../../link/operations.js';
import { owns } from '../../model/partition.js';
import { SUPERSEDED } from '../outputs/changes.js';
import type { CommandContext } from './context.js';
import { checkOptions, limited } from './validate.js';

/** Every instance checks the whole command, so that all refuse a bad one, and then carries out its own part. */
export async function write(
  { rig, supervisor, ramps, clock }: CommandContext,
  all: readonly Change[],
  options: Options,
): Promise<Verdict> {
  checkOptions(limited(all), options);
  const changes = all.filter(({ member }) => owns(rig, member));
  if (options.ramp !== undefined)
    return summarise(
      await ramps.run(changes, { duration: options.ramp, stay: options.for, patience: options.expires }),
    );
  const outcomes = supervisor.write(
    changes,
    clock.now() + options.expires,
    options.for === undefined ? undefined : { for: options.for },
  );
  // Only now, since a command that is refused must leave a ramp alone.
  ramps.interrupt(
    SUPERSEDED,
    changes.map(({ member }) => member),
  );
  return summarise(await outcomes);
}
