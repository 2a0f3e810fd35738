import { type Clock, sleepUntil } from '../link/clock.js';
import type { Change, Outcome, WriteOrder } from '../link/orders.js';
import type { Scheduler } from '../link/scheduler.js';
import type { Device, Link, Member, Property, Rig } from '../model/rig.js';
import { affectedBy } from '../model/tree.js';
import type { Value } from '../model/value.js';
import type { StateStore } from './state.js';

export type Outcomes = (readonly [Member, Outcome])[];

/** How long the values on other devices that a command affects may wait to be read again. */
const REREAD_TIME = 5000;

/** Hands checked commands to their devices, and gathers one outcome for each target. */
export class Dispatcher {
  constructor(
    private readonly rig: () => Rig,
    private readonly schedulers: ReadonlyMap<Link, Scheduler>,
    private readonly state: StateStore,
    private readonly clock: Clock,
  ) {}

  orderFor(change: Change, deadline: number, urgent: boolean, finish: (outcome: Outcome) => void): WriteOrder {
    const affects = affectedBy(this.rig(), change.member).filter(({ device }) => device === change.member.device);
    return { change, affects, deadline, urgent, finish };
  }

  send(orders: readonly WriteOrder[]): void {
    const byDevice = new Map<Device, WriteOrder[]>();
    for (const order of orders) {
      const { member, value } = order.change as { member: Property; value: Value };
      if (member.device) append(byDevice, member.device, order);
      else {
        this.state.record({ property: member, value }, true);
        order.finish({ status: 'confirmed', value });
      }
    }
    for (const [device, list] of byDevice) this.schedulers.get(device.link)?.submit(device, list);
  }

  /** Takes cancelled orders out of their queues. */
  sweep(orders: readonly WriteOrder[]): void {
    for (const device of new Set(orders.map((order) => order.change.member.device))) {
      if (device) this.schedulers.get(device.link)?.lanes.get(device)?.queue.sweep();
    }
  }

  /** Reads again what the writes changed on other devices than their own, as a broadcast does. */
  async completed(pending: Promise<Outcomes>): Promise<Outcomes> {
    const outcomes = await pending;
    const acted = outcomes.flatMap(([member, { status }]) =>
      status !== 'failed' && member.definition.affects.length > 0 ? member : [],
    );
    const others = acted.flatMap((member) =>
      affectedBy(this.rig(), member).filter(({ device }) => device && device !== member.device),
    );
    if (others.length === 0) return outcomes;
    for (const property of others) if (!property.definition.readable) this.state.forget(property);
    const settle = acted.reduce((longest, member) => Math.max(longest, member.definition.settings.settle), 0);
    if (settle > 0) await sleepUntil(this.clock, this.clock.now() + settle);
    await this.read(
      [...new Set(others)].filter((property) => property.definition.readable),
      this.clock.now() + REREAD_TIME,
    );
    return outcomes;
  }

  /** A value that the bridge holds and that was never set has no state, and so no outcome. */
  read(properties: readonly Property[], deadline: number): Promise<Outcomes> {
    const wanted = properties.filter(
      (property) =>
        (property.device && this.schedulers.has(property.device.link)) || this.state.get(property) !== undefined,
    );
    return gather(wanted, (finish) => {
      const byDevice = new Map<Device, Property[]>();
      for (const property of wanted) {
        if (property.device) append(byDevice, property.device, property);
        else {
          const value = this.state.get(property) as Value;
          this.state.record({ property, value }, true);
          finish(property, { status: 'confirmed', value });
        }
      }
      for (const [device, list] of byDevice) {
        const scheduler = this.schedulers.get(device.link);
        scheduler?.submit(
          device,
          scheduler.planReads(device, list).map((read) => ({ read, deadline, finish })),
        );
      }
    });
  }
}

/** Runs `start`, and resolves with the members' outcomes, in their order, once each has one. */
export function gather(
  members: readonly Member[],
  start: (finish: (member: Member, outcome: Outcome) => void) => void,
): Promise<Outcomes> {
  return new Promise((resolve) => {
    const outcomes = new Map<Member, Outcome>();
    if (members.length === 0) resolve([]);
    start((member, outcome) => {
      outcomes.set(member, outcome);
      if (outcomes.size === members.length) resolve(members.map((each) => [each, outcomes.get(each) as Outcome]));
    });
  });
}

function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}
