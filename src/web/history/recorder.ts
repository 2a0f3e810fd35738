import type { Engine } from '../../engine/engine.js';
import type { Clock } from '../../link/clock.js';
import type { Device, Property, Rig } from '../../model/rig.js';
import type { Value } from '../../model/value.js';
import { Budget, type Holder } from './budget.js';
import { isPlottable, levelOf } from './levels.js';
import { Series } from './series.js';
import { StaleWatch } from './stale-watch.js';
import { type Still, StillValues } from './still-values.js';
import { successors } from './successors.js';
import { ValueLog } from './value-log.js';

export type Track = Series | ValueLog;

interface DeviceRecord {
  isOffline: boolean;
  /** It has a gap for each time that the device was offline. The device's still values all share it. */
  readonly outages: Series;
  /** The device's values that have a track of their own. */
  readonly changed: Property[];
}

/** Follows the engine's events. A value gets a track of its own only when it first changes. */
export class Recorder {
  private readonly budget: Budget;
  private readonly stale: StaleWatch;
  private rig: Rig;
  private still: StillValues;
  private tracks = new Map<Property, Track>();
  private devices = new Map<Device, DeviceRecord>();

  constructor(
    private readonly engine: Engine,
    private readonly clock: Clock,
    totalBytes?: number,
  ) {
    this.budget = new Budget(() => this.holders(), totalBytes);
    this.rig = engine.rig;
    this.still = new StillValues(this.rig);
    const { availability, state } = engine;
    for (const device of this.rig.links.flatMap(({ devices }) => devices))
      if (availability.isKnown(device)) this.setOnline(device, availability.isOnline(device));
    for (const property of engine.properties())
      if (!property.definition.momentary) this.record(property, state.get(property));

    this.stale = new StaleWatch(engine, clock, (property, isStale) =>
      this.record(property, isStale ? undefined : state.get(property)),
    );
    engine.on('state', (property, value) => this.record(property, value));
    engine.on('availability', ({ follows }, online) => {
      if (follows && 'unitId' in follows) this.setOnline(follows, online);
    });
    engine.on('rig', () => {
      this.followReload();
      // A reload drops held and derived values without an event.
      for (const property of engine.properties())
        if (property.source !== 'device' && !property.definition.momentary) this.record(property, state.get(property));
    });
  }

  get bytes(): number {
    return this.budget.used + this.still.bytes;
  }

  /** The track of a value, if it has ever been known. That of a still value is made for the caller. */
  trackOf(property: Property): Track | undefined {
    this.stale.check();
    const track = this.tracks.get(property);
    const still = track ? undefined : this.still.get(property.node, property.definition.name);
    return still ? this.trackFrom(property, still, new Budget(() => [])) : track;
  }

  private *holders(): Generator<Holder> {
    yield* this.tracks.values();
    for (const { outages } of this.devices.values()) yield outages;
  }

  private now(): number {
    return Math.floor(this.clock.now());
  }

  private record(property: Property, value: Value | undefined): void {
    // The first states of a reloaded rig come before the event that announces it.
    this.followReload();
    const track = this.tracks.get(property) ?? this.trackIfChanged(property, value);
    if (!track) return;
    const { device, definition } = property;
    const isOffline = device !== undefined && !definition.momentary && this.devices.get(device)?.isOffline;
    append(track, property, this.now(), isOffline ? undefined : value);
    this.budget.enforce();
  }

  private trackIfChanged(property: Property, value: Value | undefined): Track | undefined {
    const { node, definition } = property;
    if (definition.momentary) return value === undefined ? undefined : this.keep(property, new ValueLog(this.budget));
    const still = this.still.get(node, definition.name);
    const level = isPlottable(property) ? levelOf(definition.type, value) : (value as string | undefined);
    if (still) return still.value === level ? undefined : this.keep(property, this.trackFrom(property, still));
    if (value !== undefined) this.still.set(node, definition.name, { since: this.now(), value: level as number });
    return undefined;
  }

  private keep(property: Property, track: Track): Track {
    this.tracks.set(property, track);
    if (property.device) this.recordOf(property.device).changed.push(property);
    return track;
  }

  /** A still value has held since its first reading, except while its device was offline. */
  private trackFrom({ device }: Property, { since, value }: Still, budget = this.budget): Track {
    const track = typeof value === 'string' ? new ValueLog(budget) : new Series(budget);
    const add = (time: number, isKnown: boolean): void => {
      if (track instanceof Series) track.add(time, isKnown ? (value as number) : Number.NaN);
      else track.add(time, isKnown ? value : undefined);
    };
    const outages = (device && this.devices.get(device)?.outages.between(since, Infinity)) ?? [];
    if ((outages[0] ?? Infinity) > since) add(since, true);
    for (let at = 0; at < outages.length; at += 2) add(Math.max(outages[at] as number, since), outages[at + 1] === 0);
    return track;
  }

  private recordOf(device: Device): DeviceRecord {
    const record = this.devices.get(device) ?? { isOffline: false, outages: new Series(this.budget), changed: [] };
    this.devices.set(device, record);
    return record;
  }

  private setOnline(device: Device, online: boolean): void {
    this.followReload();
    if ((this.devices.get(device)?.isOffline ?? false) !== online) return;
    const { state } = this.engine;
    const record = this.recordOf(device);
    // After a reload, a value that is not read again has lost its state without an event.
    for (const property of online ? device.properties : [])
      if (state.get(property) === undefined) this.record(property, undefined);
    record.isOffline = !online;
    record.outages.add(this.now(), online ? 0 : Number.NaN);
    for (const property of record.changed)
      if (!property.definition.momentary) this.record(property, state.get(property));
    this.budget.enforce();
  }

  /** Hands each history on to the value that has its hardware now, and drops the others. */
  private followReload(): void {
    const { rig, still, tracks, devices } = this;
    if (rig === this.engine.rig) return;
    this.rig = this.engine.rig;
    this.still = new StillValues(this.rig);
    this.tracks = new Map();
    this.devices = new Map();
    const reopened = new Set<Device>();
    for (const [{ node, name, property }, successor] of successors(rig, this.rig)) {
      const [before, after] = [property.device, successor.device];
      const record = before && devices.get(before);
      if (after && record && !this.devices.has(after)) this.inherit(after, record);
      if (after && after !== before) reopened.add(after);
      const [track, first] = [tracks.get(property), still.get(node, name)];
      if (track) this.keep(successor, track);
      else if (first) this.still.set(successor.node, successor.definition.name, first);
    }
    this.budget.recount();
    for (const device of reopened) this.setOnline(device, false);
  }

  private inherit(device: Device, { isOffline, outages }: DeviceRecord): void {
    const record = Object.assign(this.recordOf(device), { isOffline });
    const samples = outages.between(-Infinity, Infinity);
    for (let at = 0; at < samples.length; at += 2) record.outages.add(samples[at] as number, samples[at + 1] as number);
  }
}

function append(track: Track, { definition }: Property, time: number, value: Value | undefined): void {
  if (track instanceof Series) track.add(time, levelOf(definition.type, value));
  else if (definition.momentary ? value !== undefined : value !== track.latest?.value) track.add(time, value);
}
