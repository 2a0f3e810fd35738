import type { Outcome } from '../../contract/result.js';
import { type ResultBody, summarise } from '../../contract/result.js';
import type { Clock } from '../../link/clock.js';
import type { Change, WriteOperation } from '../../link/operations.js';
import { findProperty } from '../../model/address.js';
import { asRigError, RigError } from '../../model/errors.js';
import { runsHere } from '../../model/partition.js';
import type { Member, Property, Rig } from '../../model/rig.js';
import { affectedBy, pathOf } from '../../model/tree.js';
import type { Value } from '../../model/value.js';
import { type Dispatcher, gather, type Outcomes } from '../dispatcher.js';
import type { StateQuality } from '../state/state-quality.js';
import type { Storage } from '../storage/data-directory.js';
import { pathNow } from '../storage/output-identity.js';
import { PersistedValues } from '../storage/persisted-values.js';
import { leadsToSafe, withSafeValue } from './changes.js';
import { InterlockGuard } from './interlock-guard.js';
import { type TimerStatus, Timers } from './timers.js';

interface OutputControllerOptions {
  readonly dispatcher: Dispatcher;
  readonly quality: StateQuality;
  readonly storage: Storage;
  readonly clock: Clock;
  /** Tells of a fall-back that no command asked for. */
  report(reason: string, verdict: ResultBody): void;
  timersChanged(): void;
  /** Commands for these members have been called off. */
  cancelled(members: readonly Member[], why: RigError): void;
}

/** When an active value goes back to safe: so long after it takes effect, or at a fixed time. With `ifTimed`, only one that has a timer already. */
type Lease = ({ readonly for: number } | { readonly until: number }) & { readonly ifTimed?: boolean };

/** How long a move that no command asked for may wait, in milliseconds. */
export const OWN_EXPIRY = 5000;
const RETRY = 1000;

/** Looks after outputs over time: timers, fall-backs that are kept up until they hold, and what is to be remembered. */
export class OutputController {
  readonly gate: InterlockGuard;
  readonly timers: Timers;
  readonly memory: PersistedValues;
  private readonly fallingBack = new Set<string>();
  private rig!: Rig;
  private stopped = false;

  constructor(private readonly options: OutputControllerOptions) {
    const { dispatcher, quality, storage, clock } = options;
    this.memory = new PersistedValues(storage);
    this.timers = new Timers(storage, clock, () => this.runTimers());
    const trip = (output: Property, reason: string, commanded: boolean): void => {
      // One that keeps failing is tried again by its timer, not at every reading.
      const inHand = this.fallingBack.has(pathOf(output)) || this.timers.running.get(pathOf(output))?.failing;
      if (commanded || !inHand) void this.fallBack([output], reason);
    };
    this.gate = new InterlockGuard({
      dispatcher,
      quality,
      clock,
      trip,
      finished: (order, outcome) => this.finished(order, outcome),
    });
  }

  adopt(rig: Rig): void {
    this.rig = rig;
    this.memory.adopt(rig);
    this.timers.adopt(rig);
    this.gate.adopt(rig);
  }

  /** At start and after a reload: only then is it sure which links this bridge runs. */
  start(): void {
    tolerating(() => this.memory.forgetUntracked());
    this.runTimers();
  }

  stop(): void {
    this.stopped = true;
    this.timers.stop();
    this.gate.stop();
  }

  listTimers(): TimerStatus[] {
    return [...this.timers.running].map(([path, timer]) => ({ path, ...timer, date: this.timers.dateOf(timer.due) }));
  }

  /** Why the output could not leave its safe value now, if an interlock stands in the way. */
  obstacleTo(output: Property): RigError | undefined {
    return this.gate.obstacleTo(output);
  }

  /** Checks the changes against the interlocks, and carries them out. It throws only before anything has been sent. */
  write(asked: readonly Change[], deadline: number, lease?: Lease): Promise<Outcomes> {
    const { clock, dispatcher } = this.options;
    const changes = asked.map((change) => this.gate.decide(change, lease !== undefined || isSupervised(change.member)));
    this.gate.check(changes);
    const dueFor = (change: Change, now: number): number => {
      if (!('value' in change) || leadsToSafe(change)) return Infinity;
      const applies = lease && (!lease.ifTimed || this.timers.running.has(pathOf(change.member)));
      return Math.min(
        applies ? ('for' in lease ? now + lease.for : lease.until) : Infinity,
        now + (change.member.definition.maxOn ?? Infinity),
      );
    };
    const tracked = changes.filter(
      ({ member }) =>
        member.role === 'property' &&
        (lease ||
          isSupervised(member) ||
          !member.device ||
          this.timers.running.has(pathOf(member)) ||
          this.gate.isBusy(member)),
    );
    if (tracked.length === 0) return dispatcher.completed(this.submit(changes, deadline, false));

    const timed = tracked.filter((change) => dueFor(change, clock.now()) < Infinity);
    this.timers.promise(timed.map((change) => [pathOf(change.member), dueFor(change, clock.now())]));
    // An OFF that fails must still not be undone by `restore`, and neither may a timed ON be brought back.
    const settled = (change: Change): boolean => leadsToSafe(change) || timed.includes(change);
    const kept = tracked.filter((change) => !change.member.device || settled(change));
    const remember = (): void =>
      this.memory.keep(kept, (change) => change.member.device !== undefined && settled(change));
    if (changes.every(leadsToSafe)) tolerating(remember);
    else remember();

    const byMember = new Map(tracked.map((change) => [change.member, change]));
    const outcomes = this.submit(changes, deadline, false, (member, { status, error }) => {
      const change = byMember.get(member);
      if (!change || status === 'failed') return;
      const [path, due] = [pathNow(this.rig, member), dueFor(change, clock.now())];
      const earlier = this.timers.running.get(path);
      // Only a command that is known to have worked replaces a timer, and never one for a fall-back that overtook it.
      if (this.fallingBack.has(path) || (error && (earlier?.due ?? Infinity) <= due)) return;
      this.timers.set(path, due < Infinity ? { due, reason: 'its time was up' } : undefined);
    });
    return dispatcher.completed(outcomes).then((all) => {
      const paths = tracked.map(({ member }) => pathNow(this.rig, member));
      tolerating(() => this.timers.store(paths.filter((_, at) => !this.gate.isBusy((tracked[at] as Change).member))));
      this.options.timersChanged();
      this.runTimers();
      const done = all.flatMap(([member, { error }]) => (error || !member.device ? [] : (byMember.get(member) ?? [])));
      const lasting = done.filter((change) => !settled(change) && !this.timers.running.has(pathOf(change.member)));
      const error = tolerating(() => this.memory.keep(lasting, () => false));
      return error
        ? all.map(([member, outcome]) => [member, { ...outcome, error: outcome.error ?? error }] as const)
        : all;
    });
  }

  /** Sends outputs to safe ahead of the queue, and calls off what waits for them and for `others`. Gives the first try's outcome. */
  async fallBack(
    wanted: readonly Property[],
    reason: string,
    others: readonly Member[] = [],
    quiet = false,
  ): Promise<Outcomes> {
    const { clock, dispatcher, report } = this.options;
    const outputs = wanted.filter((output) => runsHere(this.rig, output));
    const changes = outputs.map((member) => ({ member, value: member.definition.safe as Value }));
    const paths = outputs.map((output) => pathOf(output));
    const wasFailing = new Set(paths.filter((path) => this.timers.running.get(path)?.failing));
    for (const path of paths) {
      this.fallingBack.add(path);
      this.timers.running.set(path, { due: clock.now(), reason, failing: wasFailing.has(path) });
    }
    const why = new RigError(
      reason.startsWith('interlock') ? 'interlock' : 'superseded',
      `it was called off by a fall-back to safe (${reason})`,
    );
    this.gate.cancel([...outputs, ...others], why);
    this.options.cancelled([...outputs, ...others], why);
    const sending = this.submit(changes, clock.now() + OWN_EXPIRY, true, (member, { error }) => {
      this.fallingBack.delete(pathOf(member));
      this.timers.set(pathNow(this.rig, member), error && { due: clock.now() + RETRY, reason, failing: true });
    });
    // After the writes are on their way: the disk must not hold them up.
    const fresh = paths.filter((path) => !wasFailing.has(path));
    tolerating(() => this.timers.store(fresh));
    tolerating(() => this.memory.keep(changes, () => true));
    const outcomes = await dispatcher.completed(sending);
    tolerating(() => this.timers.store(paths.filter((path) => !this.timers.running.has(path))));
    // A failure is told once, and then its success.
    const news = outcomes.filter(([member, { error }]) => !error || !wasFailing.has(pathOf(member)));
    if (news.length > 0) this.options.timersChanged();
    if (news.length > 0 && !quiet) report(reason, summarise(news));
    return outcomes;
  }

  /** Ends running timers before their time, while their outputs can still be reached. */
  async endTimers(reason: string, concerns: (output: Property) => boolean = () => true): Promise<void> {
    const outputs = [...this.timers.running.keys()].flatMap((path) => findProperty(this.rig, path) ?? []);
    const ending = withSafeValue(outputs).filter(concerns);
    if (ending.length > 0) await this.fallBack(ending, reason);
  }

  /** Falls back with each timer that is due. One waits while a newer command is under way, which may replace it. */
  runTimers(): void {
    const now = this.options.clock.now();
    const byReason = new Map<string, Property[]>();
    for (const [path, { due, reason }] of this.stopped ? [] : this.timers.running) {
      const property = due <= now ? findProperty(this.rig, path) : undefined;
      if (due > now) this.timers.wakeAt(due);
      else if (property?.definition.safe === undefined || !runsHere(this.rig, property) || this.fallingBack.has(path))
        continue;
      else if (this.gate.isBusy(property) && now < due + RETRY) this.timers.wakeAt(due + RETRY);
      else byReason.set(reason, [...(byReason.get(reason) ?? []), property]);
    }
    for (const [reason, outputs] of byReason) void this.fallBack(outputs, reason);
  }

  private submit(
    changes: readonly Change[],
    deadline: number,
    urgent: boolean,
    each?: (member: Member, outcome: Outcome) => void,
  ): Promise<Outcomes> {
    return gather(
      changes.map((change) => change.member),
      (finish) =>
        this.gate.submit(changes, deadline, urgent, (member, outcome) => {
          each?.(member, outcome);
          finish(member, outcome);
        }),
    );
  }

  private finished({ change: { member } }: WriteOperation, { status }: Outcome): void {
    if (status === 'failed') return;
    const affected = affectedBy(this.rig, member).filter((each) => each.device && each !== member);
    // What was commanded before an action changed it is no longer what anyone wants.
    const overtaken = affected.filter((each) => each.definition.restore);
    if (overtaken.length > 0) tolerating(() => this.memory.forget(overtaken));
    // Values on other devices are only read after this.
    const uncertain =
      status === 'unknown' ? [member, ...affected] : affected.filter((each) => each.device !== member.device);
    for (const each of uncertain) if (each.role === 'property') this.options.quality.markUncertain(each);
  }
}

function isSupervised(member: Member): boolean {
  return member.role === 'property' && (member.definition.maxOn !== undefined || member.definition.restore);
}

/** For storing where going on matters more: a full disk must never keep an output from going to safe. */
function tolerating(step: () => void): RigError | undefined {
  try {
    step();
    return undefined;
  } catch (error) {
    return asRigError(error);
  }
}
