import type { ResultBody } from '../../contract/result.js';
import type { Engine } from '../../engine/engine.js';
import { Alarm, type Clock } from '../../link/clock.js';
import { findProperty } from '../../model/address.js';
import type { Property } from '../../model/rig.js';

/** A stale value is looked at this often, and for this long, in milliseconds. By then it has usually been read. */
const CHECK = { every: 250, during: 10_000 };

/**
 * Finds the outputs that are stale: a write has ended as `unknown`, and they have not been read since. The engine has
 * no event for a read that finds the old value, so they are looked at until they are known again.
 */
export class StaleWatch {
  private readonly stale = new Set<Property>();
  private readonly alarm: Alarm;
  private checkUntil = 0;

  constructor(
    private readonly engine: Engine,
    private readonly clock: Clock,
    private readonly changed: (property: Property, isStale: boolean) => void,
  ) {
    this.alarm = new Alarm(clock, () => this.check());
    engine.on('result', (result) => this.take(result));
    engine.on('event', (event) => this.take(event));
  }

  /** Reports the values that are no longer stale. */
  check(): void {
    const { engine, clock, stale } = this;
    for (const property of stale) {
      if (this.isStale(property)) continue;
      stale.delete(property);
      if (engine.state.get(property) !== undefined) this.changed(property, false);
    }
    if (stale.size > 0 && clock.now() < this.checkUntil) this.alarm.noLaterThan(clock.now() + CHECK.every);
  }

  private take({ ok, targets = [] }: ResultBody): void {
    if (ok) return;
    for (const { path, status, error } of targets) {
      // An offline device has its gap already, and a bridge that is stopping must not be kept alive by the alarm.
      const property = status === 'unknown' && error?.code !== 'offline' && findProperty(this.engine.rig, path);
      if (!property || !this.isStale(property)) continue;
      this.stale.add(property);
      this.changed(property, true);
      this.checkUntil = this.clock.now() + CHECK.during;
      this.alarm.noLaterThan(this.clock.now() + CHECK.every);
    }
  }

  private isStale(property: Property): boolean {
    const { state, quality, availability } = this.engine;
    const isOnline = !property.device || availability.isOnline(property.device);
    return isOnline && state.get(property) !== undefined && quality.known(property) === undefined;
  }
}
