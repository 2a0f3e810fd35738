import type { Outcome, Outcomes } from '../../contract/result.js';
import { type Clock, sleepUntil } from '../../link/clock.js';
import type { Change } from '../../link/operations.js';
import { StallDetector } from '../../link/stall-detector.js';
import { asRigError, RigError } from '../../model/errors.js';
import type { Numeric } from '../../model/numbers.js';
import type { Member, Property } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import { formatValue } from '../../model/value.js';
import { storedValue } from '../commands/validate.js';
import type { StateQuality } from '../state/state-quality.js';
import type { InterlockGuard } from './interlock-guard.js';
import type { OutputRecord, RunningRamp } from './output-record.js';
import type { RecordTable } from './record-table.js';
import type { TimerOptions } from './write.js';
import type { WritePipeline } from './write-pipeline.js';

/** The least time between steps, in milliseconds. A slow line makes the steps fewer, not the ramp longer. */
const STEP_TIME = 100;
/** Steps are rounded to about this many digits of the distance that the ramp covers. */
const STEP_DIGITS = 6;

/** In milliseconds. */
export interface RampOptions {
  readonly duration: number;
  /** How long the value stays once it has arrived. */
  readonly for?: number;
  /** How long each step may wait to be sent. */
  readonly expires: number;
}

interface RampsOptions {
  readonly records: RecordTable;
  readonly pipeline: WritePipeline;
  readonly guard: InterlockGuard;
  readonly quality: StateQuality;
  readonly clock: Clock;
}

/** One output's part in a ramp. It is moving for as long as it has no outcome. */
interface Move extends RunningRamp {
  readonly member: Property;
  readonly record: OutputRecord;
  readonly from: Numeric;
  readonly to: Numeric;
  outcome?: Outcome;
}

/** Moves numbers gradually. Each step is a write like any other, so interlocks and `max_on` hold throughout. */
export class Ramps {
  constructor(private readonly options: RampsOptions) {}

  /** Takes only changes to numbers, and resolves when each has arrived or been interrupted. */
  async run(changes: readonly Change[], options: RampOptions): Promise<Outcomes> {
    const { clock, records } = this.options;
    const moves = this.accept(changes as readonly { member: Property; value: Numeric }[]);
    const start = clock.now();
    const end = start + options.duration;
    const stalls = new StallDetector(clock);
    while (moves.some(isMoving)) {
      await sleepUntil(clock, Math.min(clock.now() + STEP_TIME, end));
      for (const move of moves.filter(isMoving)) {
        const obstacle = obstacleTo(move, stalls);
        if (obstacle) move.record.interruptRamp(obstacle);
      }
      const progress = clock.now() >= end ? 1 : (clock.now() - start) / options.duration;
      await this.step(moves.filter(isMoving), progress, options.expires, (member) => {
        const { maxOn = Infinity } = (member as Property).definition;
        const until = Math.min(start + maxOn, end + (options.for ?? Infinity));
        // An earlier timer lasts until the ramp has arrived, in case it never does.
        return { until, keepsRunningTimer: progress < 1 && until === Infinity };
      });
    }
    stalls.stop();
    for (const { record } of moves) records.changed(record);
    return moves.map(({ member, outcome }) => [member, outcome as Outcome]);
  }

  /** Enters the ramp in each output's record, or throws if it can't start. */
  private accept(changes: readonly { member: Property; value: Numeric }[]): Move[] {
    const { guard, quality, records, pipeline } = this.options;
    const unknown = changes.find(({ member }) => guard.expectedValue(member) === undefined);
    if (unknown)
      throw new RigError('offline', `${pathOf(unknown.member)} has no known value to ramp from: set it first`);
    guard.check(changes);
    const sequence = pipeline.nextSequence();
    return changes.map(({ member, value: to }) => {
      const move: Move = {
        member,
        record: records.of(member),
        from: guard.expectedValue(member) as Numeric,
        to,
        sequence,
        interrupted(error) {
          move.outcome = { status: 'failed', value: quality.known(member), error };
        },
      };
      move.record.startRamp(move);
      return move;
    });
  }

  /** Writes one step. A move ends with its last step, or with the first that fails. */
  private async step(
    moves: readonly Move[],
    progress: number,
    expires: number,
    timerFor: (member: Member) => TimerOptions,
  ): Promise<void> {
    const { pipeline, quality } = this.options;
    const steps = moves.flatMap((move) => {
      const value = progress === 1 ? move.to : valueBetween(move, progress);
      const isNeeded = value !== undefined && (progress === 1 || value !== quality.known(move.member));
      return isNeeded ? { move, change: { member: move.member, value } } : [];
    });
    if (steps.length === 0) return;
    const outcomes = await pipeline
      .write({ changes: steps.map(({ change }) => change), expires, timerFor, sequence: moves[0]?.sequence })
      .then(
        (all) => all.map(([, outcome]) => outcome),
        (error: unknown) => steps.map((): Outcome => ({ status: 'failed', error: asRigError(error) })),
      );
    for (const [at, { move }] of steps.entries()) {
      const outcome = outcomes[at] as Outcome;
      // A step with a warning has worked, and only its value could not be stored.
      if (progress < 1 && (!outcome.error || outcome.warning)) continue;
      move.outcome = outcome;
      if (move.record.ramp === move) move.record.ramp = undefined;
    }
  }
}

function isMoving({ outcome }: Move): boolean {
  return outcome === undefined;
}

function obstacleTo({ member, to }: Move, stalls: StallDetector): RigError | undefined {
  // The next step would be a leap, and would overtake whatever was commanded meanwhile.
  if (stalls.hasStalled)
    return new RigError('expired', 'the bridge stood still, so the ramp ended there: send it again');
  try {
    // A reload may have narrowed the range.
    storedValue(member, formatValue(to));
    return undefined;
  } catch (error) {
    return asRigError(error);
  }
}

/**
 * The value for a step. There is none where it would lie outside the property's range, as when the device held a value
 * beyond that, or where rounding to what the wire can carry would take it past either end of the ramp.
 */
function valueBetween({ member, from, to }: Move, progress: number): Numeric | undefined {
  try {
    const value = storedValue(member, interpolate(from, to, progress)) as Numeric;
    return (value >= from && value <= to) || (value <= from && value >= to) ? value : undefined;
  } catch {
    return undefined;
  }
}

function interpolate(from: Numeric, to: Numeric, progress: number): string {
  if (typeof from === 'bigint' || typeof to === 'bigint') {
    // A double would lose the low digits of a 64-bit value.
    const [first, last] = [from, to].map((end) => BigInt(typeof end === 'bigint' ? end : Math.round(end))) as [
      bigint,
      bigint,
    ];
    return String(first + BigInt(Math.round(Number(last - first) * progress)));
  }
  const places = STEP_DIGITS - Math.ceil(Math.log10(Math.abs(to - from)));
  return (from + (to - from) * progress).toFixed(Math.min(Math.max(places, 0), 100));
}
