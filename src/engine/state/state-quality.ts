import type { Clock } from '../../link/clock.js';
import type { Property } from '../../model/rig.js';
import type { Value } from '../../model/value.js';
import type { Availability } from './availability.js';
import type { StateStore } from './state-store.js';

/** What can be relied on, which is less than the state: not that of an offline device, nor one that a write may have changed. */
export class StateQuality {
  private readonly uncertain = new WeakSet<Property>();
  private readonly safeFrom = new WeakMap<Property, number>();

  constructor(
    private readonly state: StateStore,
    private readonly availability: Availability,
    private readonly clock: Clock,
  ) {}

  known(property: Property): Value | undefined {
    const offline = property.device && !this.availability.isOnline(property.device);
    return offline || this.uncertain.has(property) ? undefined : this.state.get(property);
  }

  /** Its device has yet to be found online or offline. */
  isAwaited({ device }: Property): boolean {
    return device !== undefined && !this.availability.isKnown(device);
  }

  /** By the last word on it. What can be read and never has been is judged once it is. */
  mayBeActive(property: Property): boolean {
    const value = this.state.get(property);
    const { safe, readable } = property.definition;
    if (value === undefined) return !readable || this.state.unreadable.has(property);
    return value !== safe || this.uncertain.has(property);
  }

  safeSince(property: Property): number {
    return this.safeFrom.get(property) ?? this.clock.now();
  }

  /** A write to it may have acted, and it has not been read since. */
  markUncertain(property: Property): void {
    this.uncertain.add(property);
    this.safeFrom.delete(property);
  }

  /** For every reading, changed or not. */
  heard(property: Property, value: Value | undefined): void {
    const { safe } = property.definition;
    this.uncertain.delete(property);
    if (safe === undefined) return;
    if (value !== safe) this.safeFrom.delete(property);
    else if (!this.safeFrom.has(property)) this.safeFrom.set(property, this.clock.now());
  }
}
