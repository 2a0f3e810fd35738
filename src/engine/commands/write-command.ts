import type { Options } from '../../contract/payload.js';
import { type ResultBody, summarise } from '../../contract/result.js';
import type { Change } from '../../link/operations.js';
import { runsHere } from '../../model/partition.js';
import { SUPERSEDED } from '../outputs/changes.js';
import type { CommandContext } from './context.js';
import { checkOptions, limited } from './validate.js';

/** Every instance checks the whole command, so that all refuse a bad one, and then carries out its own part. */
export async function write(
  { rig, outputs, ramps, clock }: CommandContext,
  all: readonly Change[],
  options: Options,
): Promise<ResultBody> {
  checkOptions(limited(all), options);
  const changes = all.filter(({ member }) => runsHere(rig, member));
  if (options.ramp !== undefined)
    return summarise(
      await ramps.run(changes, { duration: options.ramp, stay: options.for, patience: options.expires }),
    );
  const outcomes = outputs.write(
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
