import { RigError } from '../model/errors.js';
import type { Member } from '../model/rig.js';
import { Alarm, type Clock } from './clock.js';
import { abandon, type Order, TOGGLE, type WriteOrder } from './operations.js';

/** Expired orders are gathered at most this often, as each sweep passes over the whole queue. */
const SWEEP_INTERVAL = 10;

export function expiry(): RigError {
  return new RigError('expired', 'it expired while it waited for the device: send less at once, or raise "expires"');
}

export function isUrgent(order: Order | undefined): boolean {
  return order !== undefined && 'change' in order && order.urgent === true;
}

/** The orders that wait for one device, in arrival order. */
export class OrderQueue {
  private orders: Order[] = [];
  private readonly alarm: Alarm;

  constructor(private readonly clock: Clock) {
    this.alarm = new Alarm(clock, () => this.sweep());
  }

  get length(): number {
    return this.orders.length;
  }

  get first(): Order | undefined {
    return this.orders[0];
  }

  add(order: Order): void {
    if ('change' in order) this.supersede(order);
    if (isUrgent(order)) this.orders.splice(this.urgentCount(), 0, order);
    else this.orders.push(order);
    this.alarm.noLaterThan(order.deadline);
  }

  /** Returns orders to the front, to be tried again before anything newer. */
  putBack(orders: readonly Order[]): void {
    this.orders.splice(orders.some(isUrgent) ? 0 : this.urgentCount(), 0, ...orders);
    for (const order of orders) this.alarm.noLaterThan(order.deadline);
  }

  take(count: number): Order[] {
    return this.orders.splice(0, count);
  }

  /** The members written by the orders at the front that may share a frame. */
  *mergeable(admits: (member: Member) => boolean): Generator<Member> {
    const now = this.clock.now();
    for (const order of this.orders) {
      if (!('change' in order) || !admits(order.change.member)) return;
      const solitary = order.alone || order.deadline <= now;
      if (!solitary || order === this.first) yield order.change.member;
      if (solitary) return;
    }
  }

  abandonAll(error: RigError): void {
    this.alarm.clear();
    for (const order of this.orders.splice(0)) abandon(order, error);
  }

  private urgentCount(): number {
    const count = this.orders.findIndex((order) => !isUrgent(order));
    return count < 0 ? this.orders.length : count;
  }

  private supersede({ change }: WriteOrder): void {
    if (!('value' in change) || change.value === TOGGLE || !change.member.definition.latestOnly) return;
    this.remove(
      (order) => 'change' in order && !order.urgent && order.change.member === change.member,
      () => new RigError('superseded', 'a newer value replaced it while it waited'),
    );
  }

  /** Ends the orders that have expired or been cancelled. */
  sweep(): void {
    const now = this.clock.now();
    this.remove((order) => order.deadline <= now, expiry);
    const next = this.orders.reduce((soonest, order) => Math.min(soonest, order.deadline), Number.POSITIVE_INFINITY);
    this.alarm.noLaterThan(Math.max(next, now + SWEEP_INTERVAL));
  }

  private remove(matches: (order: Order) => boolean, reason: () => RigError): void {
    const removed = this.orders.filter(matches);
    if (removed.length === 0) return;
    this.orders = this.orders.filter((order) => !matches(order));
    const error = reason();
    for (const order of removed) abandon(order, error);
  }
}
