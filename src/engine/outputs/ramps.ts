import type { Outcome } from '../../contract/result.js';
import { type Clock, sleepUntil } from '../../link/clock.js';
import type { Change } from '../../link/operations.js';
import { StallDetector } from '../../link/stall-detector.js';
import { asRigError, RigError } from '../../model/errors.js';
import type { Member, Property } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import { formatValue, type Value } from '../../model/value.js';
import { storedValue } from '../commands/validate.js';
import type { Outcomes } from '../dispatcher.js';
import { SUPERSEDED } from './changes.js';
import type { OutputController } from './output-controller.js';

/** The least time between steps, in milliseconds. A slow line makes them fewer, not the ramp longer. */
const STEP_TIME = 100;

interface RampOptions {
  readonly duration: number;
  /** How long the value stays once it has arrived. */
  readonly stay?: number;
  /** How long each step may wait. */
  readonly patience: number;
}

/** Moves numbers gradually. Each step is a write like any other, so interlocks and `max_on` hold throughout. */
export class Ramps {
  /** For each member, the outcomes of the ramp that moves it. */
  private readonly running = new Map<Member, Map<Member, Outcome>>();

  constructor(
    private readonly outputs: OutputController,
    private readonly clock: Clock,
  ) {}

  /** The ramps of these members stop where they are. */
  interrupt(error: RigError, members: Iterable<Member> = [...this.running.keys()]): void {
    if (this.running.size === 0) return;
    for (const member of members) {
      const outcomes = this.running.get(member);
      if (!outcomes || member.role !== 'property') continue;
      outcomes.set(member, { status: 'failed', value: this.outputs.gate.known(member), error });
      this.running.delete(member);
    }
  }

  /** Takes only changes to numbers. */
  async run(changes: readonly Change[], { duration, stay, patience }: RampOptions): Promise<Outcomes> {
    const { outputs, clock, running } = this;
    const { gate } = outputs;
    const legs = (changes as readonly { member: Property; value: Value }[]).map(({ member, value }) => {
      const from = [gate.known(member), ...gate.coming(member)].at(-1);
      if (from === undefined)
        throw new RigError('offline', `${pathOf(member)} has no known value to ramp from: set it first`);
      return { member, from: Number(from), to: value };
    });
    gate.check(changes);
    this.interrupt(
      SUPERSEDED,
      legs.map(({ member }) => member),
    );
    const start = clock.now();
    const limit = legs.reduce(
      (least, { member }) => Math.min(least, member.definition.maxOn ?? Infinity),
      duration + (stay ?? Infinity),
    );
    const lease = limit < Infinity ? { until: start + limit } : undefined;
    const outcomes = new Map<Member, Outcome>();
    for (const { member } of legs) running.set(member, outcomes);

    const stalls = new StallDetector(clock);
    for (let share = 0; share < 1; ) {
      await sleepUntil(clock, Math.min(clock.now() + STEP_TIME, start + duration));
      share = clock.now() >= start + duration ? 1 : (clock.now() - start) / duration;
      for (const { member, to } of legs) {
        if (running.get(member) !== outcomes) continue;
        try {
          // The next step would be a leap, and would overtake whatever was commanded meanwhile.
          if (stalls.hasStalled)
            throw new RigError('expired', 'the bridge stood still, so the ramp ended there: send it again');
          // A reload may have narrowed the range.
          storedValue(member, formatValue(to));
        } catch (error) {
          this.interrupt(asRigError(error), [member]);
        }
      }
      const live = legs.filter(({ member }) => running.get(member) === outcomes);
      if (live.length === 0) break;
      const steps = live.map(({ member, from, to }) => ({
        member,
        value: share === 1 ? to : between(member, from, Number(to), share),
      }));
      const moving = steps.filter(
        (step): step is typeof step & { value: Value } =>
          step.value !== undefined && (share === 1 || step.value !== gate.known(step.member)),
      );
      // An earlier timer lasts until the ramp has arrived, in case it never does.
      const meanwhile = share < 1 ? { until: start + duration + patience, ifTimed: true } : undefined;
      const done = await (async () => outputs.write(moving, clock.now() + patience, lease ?? meanwhile))().catch(
        (error: unknown): Outcomes =>
          moving.map(({ member }) => [member, { status: 'failed', error: asRigError(error) }]),
      );
      for (const [member, outcome] of done) {
        if (!outcome.error && share < 1) continue;
        outcomes.set(member, outcome);
        if (running.get(member) === outcomes) running.delete(member);
      }
    }
    stalls.stop();
    return legs.map(({ member }) => [member, outcomes.get(member) as Outcome]);
  }
}

/** Nothing while the way still lies outside the range, as it may when the device held a value beyond it. */
function between(property: Property, from: number, to: number, share: number): Value | undefined {
  try {
    return storedValue(property, (from + (to - from) * share).toPrecision(6));
  } catch {
    return undefined;
  }
}
