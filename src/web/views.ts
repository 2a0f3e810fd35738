import type { Topics } from '../contract/topics.js';
import type { Engine } from '../engine/engine.js';
import { HealthMeter, unreadableValues } from '../engine/health.js';
import type { Clock } from '../link/clock.js';
import type { RigNode } from '../model/rig.js';
import { ownerOf } from '../model/tree.js';
import { formatValue } from '../model/value.js';
import type { Simulator } from '../simulator/simulator.js';
import { textFor } from './feed/confined-text.js';
import type { Feed } from './feed/feed.js';
import type { Reader } from './feed/incidents.js';
import type { History } from './history/history.js';
import type { Cell, Detail, Diagnostics, FeedKind, View } from './messages.js';
import type { RowTarget } from './page-layout.js';
import type { RecentHistory } from './recent-history.js';
import type { RequestOf } from './requests.js';
import { faultsOf } from './simulated-faults.js';

export interface ViewOptions {
  readonly engine: Engine;
  readonly clock: Clock;
  readonly topics: Topics;
  readonly simulator?: Simulator;
  readonly feed: Feed;
  readonly history: History;
  readonly recent: RecentHistory;
  isConnected(): boolean;
  /** Why this instance does not serve, if it is one of several and has lost a conflict or is still joining. */
  obstacle(): string | undefined;
}

/** A link's load is an average, so it is measured over at least this many milliseconds. */
const HEALTH_INTERVAL = 1000;
/** An occurrence shows as its row's value for this many milliseconds. After that, only the row's note has it. */
const OCCURRENCE_TIME = 2000;
const LISTED_TIMERS = 200;
const NOT_HEARD = 'not heard from yet';

/** Builds the views that pages ask for: values, timers, scenes and diagnostics. */
export class Views {
  private readonly meter: HealthMeter;
  private failing = { time: -Infinity, counts: new Map<RigNode, number>() };
  private health = { time: -Infinity, links: {} as Diagnostics['links'] };

  constructor(private readonly options: ViewOptions) {
    this.meter = new HealthMeter(options.engine, options.clock);
  }

  /** The view covers only `targets`, the rows that the user may see. Diagnostics need the right to see the root. */
  of(look: RequestOf<'look'>, targets: ReadonlyMap<string, RowTarget>, reader: Reader): View {
    const { engine, clock, feed, isConnected, obstacle } = this.options;
    const time = clock.now();
    const whole = targets.has('');
    const devices = whole ? engine.rig.links.flatMap((link) => link.devices) : [];
    const chosen = look.detail === undefined ? undefined : targets.get(look.detail);
    return {
      type: 'view',
      time,
      date: clock.date(),
      feed: feed.entries(reader, look.feed ?? 0, (kind, path) => this.isFailing(kind, targets.get(path))),
      feedLength: feed.lengthFor(reader),
      brokerConnected: isConnected(),
      obstacle: obstacle(),
      offlineDevices: devices.filter((device) => !engine.availability.isOnline(device)).length,
      cells: look.paths.flatMap((path) => {
        const target = targets.get(path);
        if (!target) return [];
        const cell = this.cell(target, reader);
        return [[path, target.hasCard ? { ...cell, ...this.status(target.node) } : cell] as const];
      }),
      timers: engine.outputs
        .listTimers()
        .filter(({ path }) => whole || targets.has(path))
        .sort((a, b) => a.due - b.due)
        .slice(0, LISTED_TIMERS)
        .map(({ path, due, failing, reason }) => ({
          ...{ path, left: Math.max(0, due - time), failing },
          stranded: failing && !targets.has(path) ? reason : undefined,
        })),
      scenes: engine.scenes.list().filter(({ name }) => whole || this.isSceneWithin(name, targets)),
      detail: chosen && this.detail(look.detail as string, chosen),
      diagnostics: whole && look.diagnostics ? this.diagnostics(look.trace) : undefined,
    };
  }

  private isSceneWithin(name: string, targets: ReadonlyMap<string, RowTarget>): boolean {
    const { scenes, rig } = this.options.engine;
    return [...scenes.pathsOf(name), ...(rig.rules.scenes.get(name)?.keys() ?? [])].every((path) => targets.has(path));
  }

  private isFailing(kind: FeedKind, target: RowTarget | undefined): boolean {
    const { availability, state } = this.options.engine;
    if (kind === 'read_error') return target?.member?.role === 'property' && state.unreadable.has(target.member);
    const subject = ownerOf(target?.node)?.follows;
    return subject !== undefined && !availability.isOnline(subject);
  }

  /** What a card says of its device. */
  private status(node: RigNode): Cell {
    const { availability, state } = this.options.engine;
    const device = ownerOf(node)?.follows;
    if (!device || !('unitId' in device)) return {};
    return {
      offline: availability.isOnline(device) ? undefined : (availability.problemOf(device) ?? NOT_HEARD),
      isAwaited: !availability.isKnown(device),
      lastSeen: state.timeSinceHeard(device),
      failing: this.failingBelow(node),
    };
  }

  private failingBelow(node: RigNode): number | undefined {
    const { engine, clock } = this.options;
    if (clock.now() - this.failing.time >= HEALTH_INTERVAL) {
      const counts = new Map<RigNode, number>();
      for (const property of unreadableValues(engine.state)) {
        for (let at: RigNode | undefined = property.node; at; at = at.follows ? undefined : at.parent)
          counts.set(at, (counts.get(at) ?? 0) + 1);
      }
      this.failing = { time: clock.now(), counts };
    }
    return this.failing.counts.get(node);
  }

  private cell({ node, member }: RowTarget, reader: Reader): Cell {
    const { availability, state, quality, outputs, rig } = this.options.engine;
    const subject = member ? member.device : ownerOf(node)?.follows;
    const offline =
      subject && !availability.isOnline(subject) ? (availability.problemOf(subject) ?? NOT_HEARD) : undefined;
    if (member?.role !== 'property') return { offline };
    if (member.definition.momentary) {
      const occurrence = this.options.recent.latestOccurrence(member);
      return {
        value: occurrence && occurrence.age < OCCURRENCE_TIME ? occurrence.value : undefined,
        occurrence,
        offline,
      };
    }
    const value = state.get(member);
    const obstacle = outputs.obstacleTo(member);
    return {
      value: value === undefined ? undefined : formatValue(value),
      stale: value !== undefined && quality.known(member) === undefined,
      unknown: value === undefined ? state.unreadable.get(member)?.message : undefined,
      offline,
      isAbsent: state.lacks(member) || member.source === 'cover' || undefined,
      blocked: obstacle && textFor(rig, reader, obstacle),
    };
  }

  private detail(path: string, { member }: RowTarget): Detail {
    const { topics } = this.options;
    const property = member?.role === 'property' ? member : undefined;
    return {
      path,
      commandTopic: topics.of(path, 'set'),
      stateTopics: property ? topics.state(property) : [],
    };
  }

  private diagnostics(trace: boolean): Diagnostics {
    const { clock, simulator } = this.options;
    if (clock.now() - this.health.time >= HEALTH_INTERVAL)
      this.health = { time: clock.now(), links: (this.meter.report() as Pick<Diagnostics, 'links'>).links };
    return {
      links: this.health.links,
      results: this.options.recent.results(),
      trace: trace ? this.options.recent.trace() : undefined,
      faults: simulator && faultsOf(simulator),
    };
  }
}
