import type { Outcome, Outcomes } from '../contract/result.js';
import { type Clock, sleepUntil } from '../link/clock.js';
import { abandon, type Operation, type WriteOperation } from '../link/operations.js';
import type { Scheduler } from '../link/scheduler.js';
import { affectedBy } from '../model/affects.js';
import { RigError } from '../model/errors.js';
import { groupBy } from '../model/group-by.js';
import type { Device, Link, Property, Rig } from '../model/rig.js';
import type { Value } from '../model/value.js';
import type { StateStore } from './state/state-store.js';

/** How long the values on other devices that a command affects may wait to be read again, in milliseconds. */
const REREAD_TIME = 5000;

/** Hands reads and writes to the scheduler of their link. A value that the bridge holds is read and written here. */
export class Dispatcher {
  constructor(
    private readonly rig: () => Rig,
    private readonly schedulers: ReadonlyMap<Link, Scheduler>,
    private readonly state: StateStore,
    private readonly clock: Clock,
  ) {}

  send(writes: readonly WriteOperation[]): void {
    for (const [device, list] of groupBy(writes, ({ change }) => change.member.device)) {
      if (device) this.submit(device, list);
      else {
        for (const write of list) {
          const { member, value } = write.change as { member: Property; value: Value };
          write.settle(this.publishHeld(member, value));
        }
      }
    }
  }

  /** Takes cancelled writes out of their queues, which settles them. */
  removeCancelled(writes: readonly WriteOperation[]): void {
    for (const device of new Set(writes.map(({ change }) => change.member.device))) {
      if (device) this.schedulers.get(device.link)?.sessions.get(device)?.queue.sweep();
    }
  }

  /** Reads again what writes have changed on other devices than their own, as a broadcast does. */
  async readAffectedElsewhere(outcomes: Outcomes): Promise<void> {
    const acted = outcomes.flatMap(([member, { status }]) =>
      status !== 'failed' && member.definition.affects.length > 0 ? member : [],
    );
    const others = acted.flatMap((member) =>
      affectedBy(this.rig(), member).filter(({ source, device }) => source === 'device' && device !== member.device),
    );
    if (others.length === 0) return;
    for (const property of others) if (!property.definition.readable) this.state.forget(property);
    const settle = acted.reduce((longest, member) => Math.max(longest, member.definition.settings.settle), 0);
    if (settle > 0) await sleepUntil(this.clock, this.clock.now() + settle);
    await this.read(
      [...new Set(others)].filter((property) => property.definition.readable),
      this.clock.now() + REREAD_TIME,
    );
  }

  /** Reads the values now. One that the bridge holds and that was never set has no state, and so no outcome. */
  read(properties: readonly Property[], deadline: number): Promise<Outcomes> {
    const wanted = properties.filter((property) =>
      property.source === 'device' ? this.schedulers.has(property.device.link) : this.state.get(property) !== undefined,
    );
    return new Promise((resolve) => {
      const outcomes = new Map<Property, Outcome>();
      const settle = (property: Property, outcome: Outcome): void => {
        if (outcomes.has(property)) return;
        outcomes.set(property, outcome);
        if (outcomes.size === wanted.length) resolve(wanted.map((each) => [each, outcomes.get(each) as Outcome]));
      };
      if (wanted.length === 0) resolve([]);
      for (const [device, list] of groupBy(wanted, (property) => property.device)) {
        if (device) {
          const reads = this.schedulers.get(device.link)?.planReads(device, list) ?? [];
          this.submit(
            device,
            reads.map((read) => ({ read, deadline, settle })),
          );
        } else for (const each of list) settle(each, this.publishHeld(each, this.state.get(each) as Value));
      }
    });
  }

  private submit(device: Device, operations: readonly Operation[]): void {
    const scheduler = this.schedulers.get(device.link);
    if (scheduler) scheduler.submit(device, operations);
    else for (const operation of operations) abandon(operation, new RigError('offline', 'its link was reloaded'));
  }

  private publishHeld(property: Property, value: Value): Outcome {
    this.state.record({ property, value }, true);
    return { status: 'confirmed', value };
  }
}
