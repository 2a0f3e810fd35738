import type { Logger } from 'pino';
import type { Clock } from '../../link/clock.js';
import type { Reading } from '../../link/driver.js';
import { NotProvided } from '../../link/exchange-errors.js';
import { RigError } from '../../model/errors.js';
import { roundTo } from '../../model/numbers.js';
import type { Device, Member, Property } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import type { Value } from '../../model/value.js';

/** `publish` and `read` are called with no value when a state is withdrawn. */
interface StateEvents {
  publish(property: Property, value: Value | undefined): void;
  /** For every reading, whether or not it is published. */
  read(property: Property, value: Value | undefined): void;
  /** A value has begun to fail through a fault of its own, and not for want of an input. */
  failed(property: Property, error: RigError): void;
}

/** Says that a formula has no value because one of its inputs has none. Only the input's own fault is logged. */
export class UnknownInput extends RigError {}

interface Entry {
  exact: Value;
  /** As `precision` has rounded it. */
  value: Value;
  published: Value;
  publishedAt: number;
}

/** Holds the latest value of each property, and decides by `precision`, `deadband` and `heartbeat` what to publish. */
export class StateStore {
  /** The values that are unknown although they were read or derived, each with the reason. */
  readonly unreadable = new Map<Property, RigError>();
  private readonly entries = new Map<Property, Entry>();
  private readonly heardAt = new WeakMap<Device, number>();
  private lastLogged?: RigError;
  private lastEnded?: RigError;

  constructor(
    private readonly clock: Clock,
    private readonly log: Logger,
    private readonly events: StateEvents,
  ) {}

  /** The state as users see it. */
  get(property: Property): Value | undefined {
    return this.entries.get(property)?.value;
  }

  /** The value before `precision` has rounded it. Formulas, interlocks and scenes go by this. */
  exact(property: Property): Value | undefined {
    return this.entries.get(property)?.exact;
  }

  /** Whether the device has said that it does not have the value, or not at present. */
  lacks(property: Property): boolean {
    return this.unreadable.get(property) instanceof NotProvided;
  }

  /** How long ago the device last gave a value, in milliseconds, if it ever has. */
  timeSinceHeard(device: Device): number | undefined {
    const time = this.heardAt.get(device);
    return time === undefined ? undefined : this.clock.now() - time;
  }

  heardFrom(device: Device): void {
    this.heardAt.set(device, this.clock.now());
  }

  record({ property, value: exact, error }: Reading, asked: boolean): void {
    if (error) {
      this.fail(property, error);
      return;
    }
    const reason = this.unreadable.get(property);
    if (reason && this.unreadable.delete(property) && isOwnFault(reason) && reason !== this.lastEnded) {
      this.log.info({ path: pathOf(property) }, 'value is readable again');
      this.lastEnded = reason;
    }
    const now = this.clock.now();
    const entry = this.entries.get(property);
    const { precision } = property.definition;
    const value = precision !== undefined && typeof exact === 'number' ? roundTo(exact, precision) : exact;
    if (entry) {
      entry.exact = exact;
      entry.value = value;
    }
    this.events.read(property, exact);
    if (entry && !asked && !isNews(property, entry, now)) return;
    this.entries.set(property, { exact, value, published: value, publishedAt: now });
    this.events.publish(property, value);
  }

  /** A quicker `record` for a value that is known to equal the state. */
  recordSame(property: Property, value: Value, asked: boolean): void {
    const { heartbeat, momentary } = property.definition;
    if (asked || momentary || heartbeat !== undefined) this.record({ property, value }, asked);
    else this.events.read(property, value);
  }

  forget(property: Property): void {
    if (this.entries.has(property)) this.withdraw(property);
  }

  /** Forgets members that have left the rig. Nothing is published. */
  drop(members: readonly Member[]): void {
    for (const member of members) for (const table of [this.entries, this.unreadable]) table.delete(member as Property);
  }

  private withdraw(property: Property): void {
    this.entries.delete(property);
    this.events.read(property, undefined);
    this.events.publish(property, undefined);
  }

  private fail(property: Property, error: RigError): void {
    const earlier = this.unreadable.get(property);
    this.unreadable.set(property, error);
    const isNewFault = isOwnFault(error) && !isOwnFault(earlier);
    if (isNewFault) this.events.failed(property, error);
    // The values of one frame share its error, and one line covers them.
    if (isNewFault && error !== this.lastLogged) {
      this.log.warn({ path: pathOf(property) }, `value can't be read: ${error.message}`);
      this.lastLogged = error;
    }
    // This is needed even with no entry, as the broker may still hold a value from an earlier run.
    if (!earlier) this.withdraw(property);
  }
}

export function isOwnFault(reason: RigError | undefined): boolean {
  return reason !== undefined && !(reason instanceof UnknownInput || reason instanceof NotProvided);
}

function isNews({ definition }: Property, { value, published, publishedAt }: Entry, now: number): boolean {
  const { deadband, heartbeat, momentary, settings } = definition;
  if (momentary) return true;
  // A heartbeat can only go out with a poll, so it takes the poll that is nearest to its time.
  if (heartbeat !== undefined && now - publishedAt >= heartbeat - settings.poll / 2) return true;
  if (deadband === undefined) return value !== published;
  // The tolerance is for binary fractions: 0.3 - 0.2 is a little under 0.1.
  return Math.abs(Number(value) - Number(published)) >= deadband * (1 - 1e-9);
}
