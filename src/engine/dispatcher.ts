import type { Outcome } from '../contract/result.js';
import { type Clock, sleepUntil } from '../link/clock.js';
import type { Change, WriteOperation } from '../link/operations.js';
import type { Scheduler } from '../link/scheduler.js';
import { groupBy } from '../model/group-by.js';
import type { Link, Member, Property, Rig } from '../model/rig.js';
import { affectedBy } from '../model/tree.js';
import type { Value } from '../model/value.js';
import type { StateStore } from './state/state-store.js';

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

  orderFor(change: Change, deadline: number, urgent: boolean, finish: (outcome: Outcome) => void): WriteOperation {
    const affects = affectedBy(this.rig(), change.member).filter(({ device }) => device === change.member.device);
    return { change, affects, deadline, urgent, finish };
  }

  send(orders: readonly WriteOperation[]): void {
    for (const [device, list] of groupBy(orders, (order) => order.change.member.device)) {
      if (device) this.schedulers.get(device.link)?.submit(device, list);
      else
        for (const { change, finish } of list)
          finish(this.hold(change.member as Property, (change as { value: Value }).value));
    }
  }

  /** Takes cancelled orders out of their queues. */
  sweep(orders: readonly WriteOperation[]): void {
    for (const device of new Set(orders.map((order) => order.change.member.device))) {
      if (device) this.schedulers.get(device.link)?.sessions.get(device)?.queue.sweep();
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
      for (const [device, list] of groupBy(wanted, (property) => property.device)) {
        const scheduler = device && this.schedulers.get(device.link);
        if (scheduler)
          scheduler.submit(
            device,
            scheduler.planReads(device, list).map((read) => ({ read, deadline, finish })),
          );
        else for (const property of list) finish(property, this.hold(property, this.state.get(property) as Value));
      }
    });
  }

  private hold(property: Property, value: Value): Outcome {
    this.state.record({ property, value }, true);
    return { status: 'confirmed', value };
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
