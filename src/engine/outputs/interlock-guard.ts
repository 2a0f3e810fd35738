import type { Outcome } from '../../contract/result.js';
import { Alarm, type Clock } from '../../link/clock.js';
import { type Change, nothingToToggle, TOGGLE, type WriteOperation } from '../../link/operations.js';
import { RigError } from '../../model/errors.js';
import type { Member, Property, Rig } from '../../model/rig.js';
import { affectedBy, pathOf } from '../../model/tree.js';
import type { Value } from '../../model/value.js';
import type { Dispatcher } from '../dispatcher.js';
import type { StateQuality } from '../state/state-quality.js';
import { effectOn, leadsToSafe, SUPERSEDED } from './changes.js';
import { type Decision, Interlocks, mustBeSafe, type PendingWrites, strictest } from './interlock-rules.js';

interface InterlockGuardOptions {
  readonly dispatcher: Dispatcher;
  readonly quality: StateQuality;
  readonly clock: Clock;
  /** Sends an output to safe, and keeps at it until it is. `commanded` says that a command to activate it is under way. */
  trip(output: Property, reason: string, commanded: boolean): void;
  /** An order has its outcome. */
  finished(order: WriteOperation, outcome: Outcome): void;
}

/** How long a change to a safe value waits for its dependants to go first, in milliseconds. After that it goes anyway. */
const SAFE_PATIENCE = 3000;

/** Every write passes here, whoever asks for it. It knows what is under way, and lets through what the interlocks allow. */
export class InterlockGuard implements PendingWrites {
  private rig!: Rig;
  private interlocks!: Interlocks;
  /** The orders that will write each member, or change it in passing. */
  private readonly underWay = new Map<Member, Set<WriteOperation>>();
  /** Orders that have not been let through yet, each with the time at which its wait ends. */
  private readonly held = new Map<WriteOperation, number>();
  private readonly arrivals = new WeakMap<WriteOperation, number>();
  private arrived = 0;
  private readonly alarm: Alarm;
  private reviewing = false;

  constructor(private readonly options: InterlockGuardOptions) {
    this.alarm = new Alarm(options.clock, () => this.review());
  }

  adopt(rig: Rig): void {
    [this.rig, this.interlocks] = [rig, new Interlocks(rig)];
    this.reviewSoon();
  }

  known(property: Property): Value | undefined {
    return this.options.quality.known(property);
  }

  safeSince(property: Property): number {
    return this.options.quality.safeSince(property);
  }

  coming(property: Property, counts: (order: WriteOperation) => boolean = () => true): (Value | undefined)[] {
    return [...(this.underWay.get(property) ?? [])].filter(counts).map(({ change }) => effectOn(property, change));
  }

  isBusy(member: Member): boolean {
    return this.underWay.has(member);
  }

  /** Decides a toggle now where the outcome must be known beforehand. Elsewhere the device is read when its turn comes. */
  decide(change: Change, needed: boolean): Change {
    if (!('value' in change) || change.value !== TOGGLE) return change;
    const { member } = change;
    if (member.device && !needed && !this.interlocks.involves(member)) return change;
    const last = [this.known(member), ...this.coming(member)].at(-1);
    if (last === undefined) throw nothingToToggle();
    return { member, value: !last };
  }

  /** Throws if an interlock rules out any of the changes, taken together with each other. */
  check(changes: readonly Change[]): void {
    const own = new Map(changes.map((change) => [change.member, change]));
    const outlook = this.outlook((property) => [
      ...this.coming(property),
      ...[own.get(property) ?? []].flat().map((change) => effectOn(property, change)),
    ]);
    for (const change of changes) {
      if (leadsToSafe(change)) continue;
      const bypassed = this.affected(change.member).find(
        (each) => this.interlocks.guards(each) || each.definition.maxOn !== undefined,
      );
      if (bypassed)
        throw new RigError(
          'interlock',
          `${pathOf(change.member)} would change ${pathOf(bypassed)} past its interlock or max_on`,
        );
      const ruling = this.interlocks.guards(change.member) && this.interlocks.ruleOnActivating(change.member, outlook);
      if (ruling instanceof RigError) throw ruling;
    }
  }

  /** Why the output could not leave its safe value now, if an interlock stands in the way. */
  obstacleTo(output: Property): RigError | undefined {
    const ruling = this.interlocks.ruleOnActivating(
      output,
      this.outlook((property) => this.coming(property)),
    );
    return ruling instanceof RigError ? ruling : undefined;
  }

  /** Sends the changes, each as soon as it may. `urgent` ones go ahead of what waits for their device. */
  submit(
    changes: readonly Change[],
    deadline: number,
    urgent: boolean,
    finish: (member: Member, outcome: Outcome) => void,
  ): void {
    const now = this.options.clock.now();
    const free: WriteOperation[] = [];
    const waiting: WriteOperation[] = [];
    for (const change of changes) {
      const { member } = change;
      const touched = [member, ...this.affected(member)];
      // One that is still held would otherwise run after this newer one.
      for (const older of this.underWay.get(member) ?? []) {
        if (this.held.has(older) && older.change.member === member && member.role === 'property')
          this.cancelOrder(older, SUPERSEDED);
      }
      const order = this.options.dispatcher.orderFor(change, deadline, urgent, (outcome) => {
        for (const each of touched)
          if (this.underWay.get(each)?.delete(order) && this.underWay.get(each)?.size === 0) this.underWay.delete(each);
        this.options.finished(order, outcome);
        if (touched.some((each) => this.interlocks.involves(each))) this.reviewSoon();
        finish(member, outcome);
      });
      for (const each of touched) this.underWay.set(each, (this.underWay.get(each) ?? new Set()).add(order));
      (touched.some((each) => this.interlocks.involves(each)) || this.isBehindHeld(order) ? waiting : free).push(order);
    }
    for (const order of waiting) {
      this.arrivals.set(order, ++this.arrived);
      this.held.set(order, leadsToSafe(order.change) ? Math.min(now + SAFE_PATIENCE, deadline) : deadline);
    }
    const ready = new Set([...free, ...this.release()]);
    // In the order written, as far as the interlocks let them go at once.
    const position = new Map(changes.map((change, at) => [change, at]));
    this.options.dispatcher.send(
      waiting.length === 0
        ? free
        : [...ready].sort((a, b) => (position.get(a.change) ?? -1) - (position.get(b.change) ?? -1)),
    );
  }

  /** Ends the commands for these members that have not reached the wire. */
  cancel(members: Iterable<Member>, error: RigError): void {
    const orders = [...members].flatMap((member) => [...(this.underWay.get(member) ?? [])]);
    for (const order of orders) if (!order.urgent) this.cancelOrder(order, error);
    this.options.dispatcher.sweep(orders);
  }

  /** A value has been read, or its device has come or gone. */
  notice(member?: Member): void {
    if (!member || this.interlocks.involves(member)) this.reviewSoon();
  }

  stop(): void {
    this.alarm.clear();
    for (const order of [...this.held.keys()])
      this.cancelOrder(order, new RigError('offline', 'the bridge is stopping'));
  }

  private cancelOrder(order: WriteOperation, error: RigError): void {
    Object.assign(order, { cancelled: error, deadline: Number.NEGATIVE_INFINITY });
    if (this.held.delete(order)) order.finish({ status: 'failed', error });
  }

  private affected(member: Member): Property[] {
    return member.definition.affects.length > 0 ? affectedBy(this.rig, member) : [];
  }

  /** A held action must not land after a newer command for a value that it affects. */
  private isBehindHeld(order: WriteOperation): boolean {
    if (this.held.size === 0 || order.urgent) return false;
    return [order.change.member, ...this.affected(order.change.member)].some((member) => {
      const orders = [...(this.underWay.get(member) ?? [])];
      return orders.slice(0, orders.indexOf(order)).some((older) => this.held.has(older));
    });
  }

  private dependantsOf(change: Change): (readonly [Property, string])[] {
    const inputs = [change.member, ...this.affected(change.member)];
    return inputs
      .flatMap((input) => this.interlocks.dependants(input, effectOn(input, change)))
      .filter(([output]) => !inputs.includes(output) || !leadsToSafe(change));
  }

  /** Trips each output that may be active, or has a command under way that `counts`, unless it is going to safe already. */
  private tripAll(outputs: readonly (readonly [Property, string])[], counts: (order: WriteOperation) => boolean): void {
    for (const [output, name] of outputs) {
      const coming = this.coming(output, (order) => !order.cancelled && (leadsToSafe(order.change) || counts(order)));
      if (coming.at(-1) === output.definition.safe) continue;
      if (coming.length > 0 || this.options.quality.mayBeActive(output))
        this.options.trip(output, `interlock ${name}`, coming.length > 0);
    }
  }

  private isOlder(order: WriteOperation, than: WriteOperation): boolean {
    return (this.arrivals.get(order) ?? 0) < (this.arrivals.get(than) ?? 0);
  }

  private reviewSoon(): void {
    if (this.reviewing || this.interlocks.all.length === 0) return;
    this.reviewing = true;
    // Later, because this is called from the midst of a link's job.
    queueMicrotask(() => {
      this.reviewing = false;
      this.review();
    });
  }

  private review(): void {
    const { quality, dispatcher } = this.options;
    for (const [input] of this.interlocks.all.flatMap(({ inputs }) => inputs)) {
      // At start an input is unknown only because its turn to be read has not come.
      if (!quality.isAwaited(input))
        this.tripAll(this.interlocks.dependants(input, this.known(input)), (order) => !this.held.has(order));
    }
    dispatcher.send(this.release());
  }

  /** Takes out the held orders that may go now, and ends those that never will. */
  private release(): WriteOperation[] {
    const now = this.options.clock.now();
    const ready: WriteOperation[] = [];
    // Dependants go to safe first, so that their condition holds for as long as they are active.
    for (const order of [...this.held.keys()]) {
      if (this.held.has(order)) this.tripAll(this.dependantsOf(order.change), (other) => this.isOlder(other, order));
    }
    // A dependant's own held command can't run before this change does, so it is nothing to wait for.
    const unheld = this.outlook((property) =>
      this.coming(property, (order) => !this.held.has(order) || leadsToSafe(order.change)),
    );
    for (const [order, until] of [...this.held]) {
      if (!this.held.has(order)) continue;
      const { change } = order;
      const dependants: Decision[] = this.dependantsOf(change).map(([output, name]) =>
        mustBeSafe(name, output, unheld),
      );
      // Going to safe is always allowed: it waits for those that are on their way, but not for any that can't follow.
      const rulings = leadsToSafe(change)
        ? dependants.filter((each) => typeof each === 'number')
        : [...dependants, this.interlocks.ruleOnActivating(change.member, this)];
      const ruling = strictest([...rulings, this.isBehindHeld(order) ? Infinity : 0]);
      if (ruling instanceof RigError) this.cancelOrder(order, ruling);
      else if (ruling <= now || (until <= now && until < order.deadline)) {
        if (this.held.delete(order)) ready.push(order);
      } else if (until <= now)
        this.cancelOrder(order, new RigError('expired', 'it expired while it waited for an interlock'));
      else this.alarm.noLaterThan(Math.min(ruling, until));
    }
    return ready;
  }

  private outlook(coming: PendingWrites['coming']): PendingWrites {
    return { known: (property) => this.known(property), safeSince: (property) => this.safeSince(property), coming };
  }
}
