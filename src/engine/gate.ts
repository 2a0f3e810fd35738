import { Alarm, type Clock } from '../link/clock.js';
import { type Change, nothingToToggle, type Outcome, TOGGLE, type WriteOrder } from '../link/orders.js';
import { RigError } from '../model/errors.js';
import type { Member, Property, Rig } from '../model/rig.js';
import { affectedBy, pathOf } from '../model/tree.js';
import type { Value } from '../model/value.js';
import type { Dispatcher } from './dispatch.js';
import { Interlocks, mustBeSafe, type Outlook, type Ruling, strictest } from './interlocks.js';
import type { Knowledge } from './knowledge.js';

export interface GateOptions {
  readonly dispatcher: Dispatcher;
  readonly knowledge: Knowledge;
  readonly clock: Clock;
  /** Sends outputs to safe, and keeps at it until they are. */
  trip(outputs: readonly Property[], reason: string): void;
  /** An order has its outcome. */
  finished(order: WriteOrder, outcome: Outcome): void;
}

/** How long a change to a safe value waits for its dependants to go first, in milliseconds. After that it goes anyway. */
const SAFE_PATIENCE = 3000;

/** Every write passes here, whoever asks for it. It knows what is under way, and lets through what the interlocks allow. */
export class Gate implements Outlook {
  private rig!: Rig;
  private interlocks!: Interlocks;
  /** The orders that will write each member, or change it in passing. */
  private readonly underWay = new Map<Member, Set<WriteOrder>>();
  /** Orders that have not been let through yet, each with the time at which its wait ends. */
  private readonly held = new Map<WriteOrder, number>();
  private readonly alarm: Alarm;
  private reviewing = false;

  constructor(private readonly options: GateOptions) {
    this.alarm = new Alarm(options.clock, () => this.review());
  }

  adopt(rig: Rig): void {
    [this.rig, this.interlocks] = [rig, new Interlocks(rig)];
    this.reviewSoon();
  }

  known(property: Property): Value | undefined {
    return this.options.knowledge.known(property);
  }

  safeSince(property: Property): number {
    return this.options.knowledge.safeSince(property);
  }

  coming(property: Property): (Value | undefined)[] {
    return [...(this.underWay.get(property) ?? [])].map(({ change }) => effectOn(property, change));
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
    const outlook: Outlook = {
      known: (property) => this.known(property),
      safeSince: (property) => this.safeSince(property),
      coming: (property) => [
        ...this.coming(property),
        ...[own.get(property) ?? []].flat().map((change) => effectOn(property, change)),
      ],
    };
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

  /** Sends the changes, each as soon as it may. `urgent` ones go ahead of what waits for their device. */
  submit(
    changes: readonly Change[],
    deadline: number,
    urgent: boolean,
    finish: (member: Member, outcome: Outcome) => void,
  ): void {
    const now = this.options.clock.now();
    const free: WriteOrder[] = [];
    const waiting: WriteOrder[] = [];
    for (const change of changes) {
      const { member } = change;
      const touched = [member, ...this.affected(member)];
      // One that is still held would otherwise run after this newer one.
      for (const older of this.underWay.get(member) ?? []) {
        if (this.held.has(older) && older.change.member === member) this.cancelOrder(older, superseded());
      }
      const order = this.options.dispatcher.orderFor(change, deadline, urgent, (outcome) => {
        for (const each of touched)
          if (this.underWay.get(each)?.delete(order) && this.underWay.get(each)?.size === 0) this.underWay.delete(each);
        this.options.finished(order, outcome);
        if (touched.some((each) => this.interlocks.involves(each))) this.reviewSoon();
        finish(member, outcome);
      });
      for (const each of touched) this.underWay.set(each, (this.underWay.get(each) ?? new Set()).add(order));
      (touched.some((each) => this.interlocks.involves(each)) ? waiting : free).push(order);
    }
    for (const order of waiting) {
      this.held.set(order, leadsToSafe(order.change) ? now + Math.min(SAFE_PATIENCE, (deadline - now) / 2) : deadline);
    }
    // Dependants go to safe first, so that their condition holds for as long as they are active.
    for (const { change } of waiting)
      this.tripAll(this.dependantsOf(change), (output) =>
        this.coming(output).some((value) => value !== output.definition.safe),
      );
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

  private cancelOrder(order: WriteOrder, error: RigError): void {
    Object.assign(order, { cancelled: error, deadline: Number.NEGATIVE_INFINITY });
    if (this.held.delete(order)) order.finish({ status: 'failed', error });
  }

  private affected(member: Member): Property[] {
    return member.definition.affects.length > 0 ? affectedBy(this.rig, member) : [];
  }

  private dependantsOf(change: Change): (readonly [Property, string])[] {
    const inputs = [change.member, ...this.affected(change.member)];
    return inputs
      .flatMap((input) => this.interlocks.dependants(input, effectOn(input, change)))
      .filter(([output]) => !inputs.includes(output) || !leadsToSafe(change));
  }

  /** Trips each output that is active, or may be, and is not on its way to safe already. */
  private tripAll(
    outputs: readonly (readonly [Property, string])[],
    isBeingActivated: (output: Property) => boolean,
  ): void {
    for (const [output, name] of outputs) {
      if (this.coming(output).at(-1) === output.definition.safe) continue;
      if (this.options.knowledge.mayBeActive(output) || isBeingActivated(output))
        this.options.trip([output], `interlock ${name}`);
    }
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
    const { knowledge, dispatcher } = this.options;
    const isSent = (output: Property): boolean =>
      [...(this.underWay.get(output) ?? [])].some(
        (order) => !this.held.has(order) && !order.cancelled && !leadsToSafe(order.change),
      );
    for (const [input] of this.interlocks.all.flatMap(({ inputs }) => inputs)) {
      // At start an input is unknown only because its turn to be read has not come.
      if (!knowledge.isAwaited(input)) this.tripAll(this.interlocks.dependants(input, this.known(input)), isSent);
    }
    dispatcher.send(this.release());
  }

  /** Takes out the held orders that may go now, and ends those that never will. */
  private release(): WriteOrder[] {
    const now = this.options.clock.now();
    const ready: WriteOrder[] = [];
    for (const [order, until] of [...this.held]) {
      const { change } = order;
      const safe = leadsToSafe(change);
      const dependants: Ruling[] = this.dependantsOf(change).map(([output, name]) => mustBeSafe(name, output, this));
      // Going to safe is always allowed: it waits for those that are on their way, but not for any that can't follow.
      const ruling = strictest(
        safe
          ? dependants.filter((each) => typeof each === 'number')
          : [...dependants, this.interlocks.ruleOnActivating(change.member, this)],
      );
      if (ruling instanceof RigError) this.cancelOrder(order, ruling);
      else if (ruling <= now || (safe && until <= now)) ready.push(order);
      else if (until <= now)
        this.cancelOrder(order, new RigError('expired', 'it expired while it waited for an interlock'));
      else this.alarm.noLaterThan(Math.min(ruling, until));
    }
    return ready.filter((order) => this.held.delete(order));
  }
}

export function superseded(): RigError {
  return new RigError('superseded', 'a newer command replaced it');
}

export function leadsToSafe(change: Change): boolean {
  return 'value' in change ? change.value === change.member.definition.safe : change.member.definition.safe;
}

/** The value that a change leaves a member with, if that can be told. */
function effectOn(member: Member, change: Change): Value | undefined {
  if (change.member !== member)
    return change.member.role === 'action' && leadsToSafe(change) ? (member as Property).definition.safe : undefined;
  return 'value' in change && change.value !== TOGGLE ? change.value : undefined;
}
