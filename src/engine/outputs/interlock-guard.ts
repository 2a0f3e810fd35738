import type { Clock } from '../../link/clock.js';
import type { Change } from '../../link/operations.js';
import { affectedBy } from '../../model/affects.js';
import { RigError } from '../../model/errors.js';
import type { Link, Member, Property, Rig } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import type { Value } from '../../model/value.js';
import type { StateQuality } from '../state/state-quality.js';
import { effectOn, leadsToSafe } from './changes.js';
import { derivedFrom, inputsBehind } from './derived-inputs.js';
import {
  type Decision,
  type Dependant,
  GO,
  InterlockRules,
  requireSafe,
  strictest,
  type ValueView,
  WAIT_FOR_OTHERS,
  waitUntil,
} from './interlock-rules.js';
import type { PendingWrite } from './output-record.js';
import type { RecordTable } from './record-table.js';
import type { Write } from './write.js';

/**
 * How long a write to a safe value waits for its dependants to go first, in milliseconds. After that it goes anyway.
 */
const DEPENDANT_WAIT = 3000;
/** The part of its `expires` that such a write may spend waiting. */
const WAITING_SHARE = 0.75;

/**
 * Decides whether the interlocks let a write go now, later or never, and which outputs they send to safe. It moves
 * nothing.
 */
export class InterlockGuard {
  private rig!: Rig;
  private rules!: InterlockRules;
  private readonly startedAt = new WeakMap<Link, number>();

  constructor(
    private readonly records: RecordTable,
    private readonly quality: StateQuality,
    private readonly clock: Clock,
  ) {}

  adopt(rig: Rig): void {
    [this.rig, this.rules] = [rig, new InterlockRules(rig)];
  }

  linksStarted(): void {
    for (const link of this.rig.links) if (!this.startedAt.has(link)) this.startedAt.set(link, this.clock.now());
  }

  involves(member: Member): boolean {
    return this.rules.involves(member);
  }

  /** What the property will hold once its pending writes are done, if that is known. */
  expectedValue(property: Property): Value | undefined {
    let expected = this.quality.known(property);
    for (const { write, isTarget, value } of this.pendingOn(property)) {
      const isToggle = isTarget && value === undefined;
      expected = isToggle ? (write.toggledTo ?? (expected === undefined ? undefined : !expected)) : value;
    }
    return expected;
  }

  /** Throws if an interlock rules out any of a command's changes, taken together with each other. */
  check(changes: readonly Change[]): void {
    let view: ValueView | undefined;
    for (const change of changes) {
      if (leadsToSafe(change)) continue;
      const bypassed = affectedBy(this.rig, change.member).find(
        (each) => this.rules.guards(each) || each.definition.maxOn !== undefined,
      );
      if (bypassed) {
        const message = `${pathOf(change.member)} would change ${pathOf(bypassed)} past its interlock or max_on`;
        throw new RigError('interlock', message);
      }
      if (!this.rules.guards(change.member)) continue;
      view ??= this.viewAfter(changes);
      const decision = this.rules.decideActivation(change.member, view, this.clock.now());
      if (decision.kind === 'refuse') throw decision.error;
    }
  }

  /** Why the output could not leave its safe value now, if an interlock stands in the way. */
  obstacleTo(output: Property): RigError | undefined {
    const decision = this.rules.decideActivation(output, this.view(), this.clock.now());
    return decision.kind === 'refuse' ? decision.error : undefined;
  }

  /**
   * Whether an accepted write may be sent now. Its dependants go to safe first, so that their condition always holds.
   */
  decide(write: Write): Decision {
    if (write.affected.length === 0 && !this.involves(write.member)) return GO;
    const dependants = this.dependantsOf(write);
    const first = dependants.some(({ output }) => this.mustTrip(output, write)) ? this.waitForOtherInputs(write) : GO;
    if (first !== GO) return first;
    if (leadsToSafe(write.change)) return strictest(dependants.map((each) => this.waitBeforeSafe(each, write)));
    return strictest([
      ...dependants.map((each) =>
        this.mustTrip(each.output, write) ? WAIT_FOR_OTHERS : requireSafe(each, this.viewWithoutWaiting()),
      ),
      this.rules.decideActivation(write.member, this.view(), this.clock.now()),
    ]);
  }

  /** The outputs to send to safe: because their condition no longer holds, or because a waiting write will break it. */
  outputsToTrip(waiting: Iterable<Write>): Dependant[] {
    const { rules, quality } = this;
    const broken = rules
      .inputs()
      // At start an input is unknown only because its turn to be read has not come.
      .filter((input) => !quality.isAwaited(input))
      .flatMap((input) => rules.dependants(input, quality.known(input)))
      .filter(({ output }) => this.mustTrip(output));
    const inTheWay = [...waiting]
      .filter((write) => this.waitForOtherInputs(write) === GO)
      .flatMap((write) => this.dependantsOf(write).filter(({ output }) => this.mustTrip(output, write)));
    return [...new Map([...broken, ...inTheWay].map((each) => [each.output, each])).values()];
  }

  /** The outputs whose condition the write breaks, or may break. One that it sends to safe itself does not count. */
  private dependantsOf(write: Write): Dependant[] {
    const { change, member, affected } = write;
    const inputs = [member, ...affected] as Property[];
    // An older write to another input of a derived value may yet work or fail, so both cases count.
    const ifFailed = (input: Property): Value | undefined =>
      inputs.includes(input) ? effectOn(input, change) : this.quality.known(input);
    const ifWorked = (input: Property): Value | undefined => {
      const older = inputs.includes(input) ? undefined : this.lastOlderWrite(input, write);
      return older ? older.value : ifFailed(input);
    };
    return [
      ...inputs.flatMap((input) => this.rules.dependants(input, effectOn(input, change))),
      ...this.derivedInputsOf(write).flatMap((derived) =>
        [ifFailed, ifWorked].flatMap((valueFor) => this.rules.dependants(derived, derivedFrom(derived, valueFor))),
      ),
    ].filter(({ output }) => !inputs.includes(output) || !leadsToSafe(change));
  }

  private derivedInputsOf({ member, affected }: Write): Property[] {
    return [...new Set([member, ...affected].flatMap((input) => this.rules.derivedInputsUsing(input)))];
  }

  private lastOlderWrite(input: Property, { number }: Write): PendingWrite | undefined {
    return this.pendingOn(input).findLast(({ write }) => write.number < number);
  }

  /**
   * A write that may break a derived condition first waits a little for older writes to that value's inputs. They may
   * keep it true, as when a spare pump starts before the main one stops.
   */
  private waitForOtherInputs(write: Write): Decision {
    const inputs = this.derivedInputsOf(write).flatMap(inputsBehind);
    if (!inputs.some((input) => this.lastOlderWrite(input, write))) return GO;
    return waitUntil(Math.min(write.origin.acceptedAt + DEPENDANT_WAIT / 2, latestRelease(write)), this.clock.now());
  }

  /**
   * Whether a dependant needs a fall-back: it may be active or is being activated, and is not on its way to safe.
   * `before` is the write that will break its condition; without one, a reading has shown the condition broken.
   */
  private mustTrip(output: Property, before?: Write): boolean {
    const counts = ({ write, isSafe }: PendingWrite): boolean => {
      if (write.cancelled || leadsToSafe(write.change)) return isSafe && !write.cancelled;
      return before ? write.origin.sequence < before.origin.sequence : write.stage === 'released';
    };
    const last = this.pendingOn(output).findLast(counts);
    if (last) return !last.isSafe;
    // A fall-back that keeps failing is tried again by its timer, and not at every reading.
    if (this.records.find(output)?.timer?.failing) return false;
    // Start-up only reads, so an output that has yet to be read is left alone unless a write is about to need it safe.
    return this.quality.mayBeActive(output) && (before !== undefined || !this.quality.isUnread(output));
  }

  /**
   * Going to safe is always allowed. It waits a limited time for a dependant that can follow, or may soon be able to.
   */
  private waitBeforeSafe(dependant: Dependant, write: Write): Decision {
    const { output } = dependant;
    const { acceptedAt } = write.origin;
    const isOnItsWay =
      this.mustTrip(output, write) || requireSafe(dependant, this.viewWithoutWaiting()).kind === 'wait';
    // Links open one after another, at start and after a power cut. A dependant that is a little later is waited for.
    const { device } = write.member;
    const onlineSince = device ? (this.quality.onlineSince(device) ?? acceptedAt) : 0;
    let until = isOnItsWay ? acceptedAt + DEPENDANT_WAIT : 0;
    for (const { source, device: other } of this.activeChainFrom(output)) {
      if (source !== 'device') continue;
      const startedAt = this.startedAt.get(other.link) ?? this.clock.now();
      until = Math.max(until, Math.max(startedAt, onlineSince) + other.link.openDelay + DEPENDANT_WAIT);
    }
    return waitUntil(Math.min(until, latestRelease(write)), this.clock.now());
  }

  /** The output if it may be active, with all that must go to safe before it does. */
  private activeChainFrom(first: Property): Set<Property> {
    const chain = new Set(this.quality.mayBeActive(first) ? [first] : []);
    for (const input of chain) {
      for (const { output } of this.rules.dependants(input, input.definition.safe))
        if (this.quality.mayBeActive(output)) chain.add(output);
    }
    return chain;
  }

  private pendingOn(property: Property): readonly PendingWrite[] {
    return this.records.find(property)?.pending ?? [];
  }

  private view(counts: (pending: PendingWrite) => boolean = () => true): ValueView {
    return {
      known: (property) => this.quality.known(property),
      safeSince: (property) => this.quality.safeSince(property),
      pending: (property) =>
        this.pendingOn(property)
          .filter(counts)
          .map(({ value }) => value),
    };
  }

  /** A dependant's own waiting ON can't be sent before the write in question is, so it is nothing to wait for. */
  private viewWithoutWaiting(): ValueView {
    return this.view(({ write, isSafe }) => write.stage === 'released' || isSafe);
  }

  /** How things would stand if these changes were accepted. */
  private viewAfter(changes: readonly Change[]): ValueView {
    const view = this.view();
    const byMember = new Map(changes.map((change) => [change.member, change]));
    const pending = (property: Property): readonly (Value | undefined)[] => {
      const change = byMember.get(property);
      return change ? [...view.pending(property), effectOn(property, change)] : view.pending(property);
    };
    return { ...view, pending };
  }
}

/**
 * A write to a safe value stops waiting while there is still time to send it: before it expires, or the bridge ends.
 */
function latestRelease({ origin: { acceptedAt, fallBack }, deadline }: Write): number {
  return acceptedAt + (fallBack?.kind === 'stop' ? DEPENDANT_WAIT : (deadline - acceptedAt) * WAITING_SHARE);
}
