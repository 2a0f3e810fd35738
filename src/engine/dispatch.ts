import { type Clock, sleepUntil } from '../link/clock.js';
import { type Change, nothingToToggle, type Order, type Outcome, TOGGLE } from '../link/orders.js';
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
    private readonly rig: Rig,
    private readonly schedulers: ReadonlyMap<Link, Scheduler>,
    private readonly state: StateStore,
    private readonly clock: Clock,
  ) {}

  async write(changes: readonly Change[], deadline: number): Promise<Outcomes> {
    const held = new Map(changes.filter(({ member }) => !member.device).map((each) => [each, this.heldValue(each)]));
    const elsewhere = new Map<Member, Property[]>();
    const outcomes = await gather(
      changes.map((change) => change.member),
      (finish) => {
        const orders = new Map<Device, Order[]>();
        for (const change of changes) {
          const { member } = change;
          if (!member.device) {
            const value = held.get(change) as Value;
            this.state.record({ property: member as Property, value }, true);
            finish(member, { status: 'confirmed', value });
            continue;
          }
          const affected = affectedBy(this.rig, member);
          const others = affected.filter(({ device }) => device && device !== member.device);
          if (others.length > 0) elsewhere.set(member, others);
          const affects = affected.filter(({ device }) => device === member.device);
          append(orders, member.device, {
            change,
            affects,
            deadline,
            finish: (outcome: Outcome) => finish(member, outcome),
          });
        }
        for (const [device, list] of orders) this.schedulers.get(device.link)?.submit(device, list);
      },
    );
    if (elsewhere.size > 0) await this.reread(outcomes, elsewhere);
    return outcomes;
  }

  /** A value that the bridge holds and that was never set has no state, and so no outcome. */
  read(properties: readonly Property[], deadline: number): Promise<Outcomes> {
    const wanted = properties.filter((property) => property.device || this.state.get(property) !== undefined);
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

  private heldValue(change: Change): Value | undefined {
    if (!('value' in change)) return undefined;
    if (change.value !== TOGGLE) return change.value;
    const value = this.state.get(change.member);
    if (value === undefined) throw nothingToToggle();
    return !value;
  }

  /** A broadcast, say, changes values on devices other than the one it was sent to. */
  private async reread(outcomes: Outcomes, elsewhere: ReadonlyMap<Member, Property[]>): Promise<void> {
    const acted = outcomes.filter(([, { status }]) => status !== 'failed').map(([member]) => member);
    const affected = [...new Set(acted.flatMap((member) => elsewhere.get(member) ?? []))];
    for (const property of affected) if (!property.definition.readable) this.state.forget(property);
    const settle = acted.reduce((longest, member) => Math.max(longest, member.definition.settings.settle), 0);
    if (settle > 0) await sleepUntil(this.clock, this.clock.now() + settle);
    const readable = affected.filter((property) => property.definition.readable);
    await this.read(readable, this.clock.now() + REREAD_TIME);
  }
}

/** Runs `start`, and resolves with the members' outcomes, in their order, once each has one. */
function gather(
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
