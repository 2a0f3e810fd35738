import { type Backend, ownersOf } from '../client/api.js';
import type { Unsubscribe } from '../client/types.js';
import { groupBy } from '../model/group-by.js';
import type { Property, RigNode, Tree } from '../model/rig.js';
import { pathOf } from '../model/tree.js';
import type { Value } from '../model/value.js';

/** What is known of a property. The last state of an offline device is still on the broker, but it is no reading. */
export type Reading = { readonly status: 'ok'; readonly value: Value } | { readonly status: 'unknown' | 'offline' };

/** A value that is unknown has no retained state. It counts as unknown once none has come for this many ms. */
const REPLAY_TIME = 1000;

/** Joins the state of some properties with the availability of their devices, through reloads and reconnects. */
export class Readings {
  /** The newest reading of each selected property, by its path. */
  readonly latest = new Map<string, Reading>();
  /** The subscriptions to the states of each device that is online, by the path of its node. */
  private readonly subscriptions = new Map<string, Unsubscribe>();
  private readonly replayEnd = setTimeout(() => this.markUnheard(), REPLAY_TIME).unref();
  private selected?: { tree: Tree; all: readonly Property[]; byOwner: Map<string, Property[]> };

  constructor(
    private readonly backend: Backend,
    private readonly select: () => readonly Property[],
    private readonly listener: (property: Property, reading: Reading) => void,
  ) {}

  /** Gives the function that stops it. */
  start(): Unsubscribe {
    const stops = [
      this.backend.onAvailability(
        () => [...new Set(this.selection().all.map((property) => this.ownerOf(property)))],
        ({ path }, online) => this.availabilityChanged(path, online),
      ),
      // An occurrence is never replayed, and may be the very frame that brings its device online.
      this.backend.onState(
        () => this.selection().all.filter(isMomentary),
        (property, value) => value !== undefined && this.listener(property, { status: 'ok', value }),
      ),
    ];
    return () => {
      clearTimeout(this.replayEnd);
      for (const stop of [...stops, ...this.subscriptions.values()]) stop();
    };
  }

  /** Each return subscribes anew, so that the broker sends the present states and none from before the outage. */
  private availabilityChanged(owner: string, online: boolean): void {
    const properties = (): Property[] => this.selection().byOwner.get(owner) ?? [];
    if (!online) {
      this.subscriptions.get(owner)?.();
      this.subscriptions.delete(owner);
      for (const property of properties()) this.record(property, { status: 'offline' });
    } else if (!this.subscriptions.has(owner)) {
      for (const property of properties()) this.latest.delete(pathOf(property));
      const stop = this.backend.onState(
        () => properties().filter((property) => !isMomentary(property)),
        (property, value) => this.stateChanged(property, value),
      );
      this.subscriptions.set(owner, stop);
      this.replayEnd.refresh();
    }
  }

  private stateChanged(property: Property, value: Value | undefined): void {
    if (!this.latest.has(pathOf(property))) this.replayEnd.refresh();
    // On MQTT an empty text can't be told from a withdrawn state.
    this.record(property, value === undefined || value === '' ? { status: 'unknown' } : { status: 'ok', value });
  }

  private markUnheard(): void {
    for (const owner of this.subscriptions.keys())
      for (const property of this.selection().byOwner.get(owner) ?? [])
        if (!isMomentary(property) && !this.latest.has(pathOf(property))) this.record(property, { status: 'unknown' });
  }

  private record(property: Property, reading: Reading): void {
    const path = pathOf(property);
    if (reading.status !== 'ok' && this.latest.get(path)?.status === reading.status) return;
    this.latest.set(path, reading);
    this.listener(property, reading);
  }

  /** The selected properties in the present tree. One that a reload has removed becomes unknown. */
  private selection(): NonNullable<Readings['selected']> {
    const { tree } = this.backend;
    if (this.selected?.tree === tree) return this.selected;
    const earlier = this.selected?.all;
    let all: readonly Property[] = [];
    try {
      all = this.select();
    } catch (error) {
      // An address that is wrong from the start is an error. One that a reload has removed may come back.
      if (!earlier) throw error;
    }
    this.selected = { tree, all, byOwner: groupBy(all, (property) => this.ownerOf(property).path) };
    const paths = new Set(all.map((property) => pathOf(property)));
    for (const property of earlier ?? [])
      if (!paths.has(pathOf(property))) this.record(property, { status: 'unknown' });
    this.replayEnd.refresh();
    return this.selected;
  }

  private ownerOf({ node }: Property): RigNode {
    return ownersOf(this.backend.tree, [node])[0] as RigNode;
  }
}

function isMomentary({ definition }: Property): boolean {
  return definition.momentary;
}
