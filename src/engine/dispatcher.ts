import type { Outcome, Outcomes } from '../contract/result.js';
import { type Clock, sleepUntil } from '../link/clock.js';
import { NotProvided } from '../link/exchange-errors.js';
import { abandon, type Operation, type WriteOperation } from '../link/operations.js';
import type { Scheduler } from '../link/scheduler.js';
import { affectedBy, hasSideEffects } from '../model/affects.js';
import { relaysOf } from '../model/cover-nodes.js';
import { RigError } from '../model/errors.js';
import { groupBy } from '../model/group-by.js';
import type { Device, Link, Property, Rig } from '../model/rig.js';
import type { Value } from '../model/value.js';
import { polledInputsOf } from '../model/wire-values.js';
import type { ValueProcessor } from './state/value-processor.js';

/** How long the values on other devices that a command affects may wait to be read again, in milliseconds. */
const REREAD_TIME = 5000;

/** What has to be read from devices to bring the value up to date. */
function readsBehind(property: Property): Property[] {
  if (property.source !== 'cover') return polledInputsOf(property);
  return relaysOf(property).filter(({ definition }) => definition.readable);
}

/** Hands reads and writes to the scheduler of their link. A value that the bridge holds is read and written here. */
export class Dispatcher {
  constructor(
    private readonly rig: () => Rig,
    private readonly schedulers: ReadonlyMap<Link, Scheduler>,
    private readonly values: ValueProcessor,
    private readonly clock: Clock,
  ) {}

  send(writes: readonly WriteOperation[]): void {
    for (const [device, list] of groupBy(writes, ({ change }) => change.member.device)) {
      if (device) this.submit(device, list);
      else {
        const held = list.map(({ change }) => change as { member: Property; value: Value });
        this.values.assume(held);
        for (const [at, write] of list.entries()) write.settle({ status: 'confirmed', value: held[at]?.value });
      }
    }
  }

  /** Takes cancelled writes out of their queues, which settles them. */
  removeCancelled(writes: readonly WriteOperation[]): void {
    for (const device of new Set(writes.map(({ change }) => change.member.device))) {
      if (device) this.schedulers.get(device.link)?.sessions.get(device)?.removeCancelled();
    }
  }

  /** Reads again what writes have changed on other devices than their own, as a broadcast does. */
  async readAffectedElsewhere(outcomes: Outcomes): Promise<void> {
    const acted = outcomes
      .filter(([member, { status }]) => status !== 'failed' && hasSideEffects(member))
      .map(([member]) => member);
    if (acted.length === 0) return;
    const others = acted.flatMap((member) =>
      affectedBy(this.rig(), member).filter(({ source, device }) => source === 'device' && device !== member.device),
    );
    if (others.length === 0) return;
    this.values.expectChange(others);
    for (const property of others) if (!property.definition.readable) this.values.forget(property);
    const settle = acted.reduce((longest, member) => Math.max(longest, member.definition.settings.settle), 0);
    if (settle > 0) await sleepUntil(this.clock, this.clock.now() + settle);
    await this.read(
      [...new Set(others)].filter((property) => property.definition.readable),
      this.clock.now() + REREAD_TIME,
    );
  }

  /**
   * Reads the values now. One that the bridge holds and that was never set has no state, and so no outcome. Neither has
   * one that its device does not provide, unless it is asked for alone.
   */
  async read(properties: readonly Property[], deadline: number): Promise<Outcomes> {
    const wanted = properties.filter((property) =>
      property.device
        ? this.schedulers.has(property.device.link)
        : property.source === 'formula' || !this.values.latest(property).error,
    );
    const read = await this.readFromDevices([...new Set(wanted.flatMap(readsBehind))], deadline);
    const all = wanted.map((property): [Property, Outcome] => {
      const outcomes = readsBehind(property).map((input) => read.get(input) as Outcome);
      const failed = outcomes.find(({ error }) => error);
      if (property.source === 'device' || failed) return [property, failed ?? (outcomes[0] as Outcome)];
      const { value, error } = this.values.latest(property);
      if (error) return [property, { status: 'failed', error }];
      if (outcomes.length === 0 || property.source === 'cover') this.values.publishAgain(property);
      return [property, { status: 'confirmed', value }];
    });
    return properties.length === 1 ? all : all.filter(([, { error }]) => !(error instanceof NotProvided));
  }

  private readFromDevices(properties: readonly Property[], deadline: number): Promise<Map<Property, Outcome>> {
    const outcomes = new Map<Property, Outcome>();
    const left = new Set(properties);
    return new Promise((resolve) => {
      const settle = (property: Property, outcome: Outcome): void => {
        if (left.delete(property)) outcomes.set(property, outcome);
        if (left.size === 0) resolve(outcomes);
      };
      if (left.size === 0) resolve(outcomes);
      for (const [device, list] of groupBy(properties, (property) => property.device as Device)) {
        const reads = this.schedulers.get(device.link)?.planReads(device, list) ?? [];
        this.submit(
          device,
          reads.map((read) => ({ read, deadline, settle })),
        );
      }
    });
  }

  private submit(device: Device, operations: readonly Operation[]): void {
    const scheduler = this.schedulers.get(device.link);
    if (scheduler) scheduler.submit(device, operations);
    else for (const operation of operations) abandon(operation, new RigError('offline', 'its link was reloaded'));
  }
}
