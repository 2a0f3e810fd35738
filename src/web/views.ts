import type { Topics } from '../contract/topics.js';
import type { Engine } from '../engine/engine.js';
import { HealthMeter } from '../engine/health.js';
import type { Clock } from '../link/clock.js';
import { ownerOf } from '../model/tree.js';
import { formatValue } from '../model/value.js';
import type { Simulator } from '../simulator/simulator.js';
import { faultsOf } from './faults.js';
import type { Place } from './layout.js';
import type { Cell, Detail, Diagnostics, View } from './messages.js';
import { Recorder } from './recorder.js';
import type { RequestOf } from './requests.js';

export interface ViewOptions {
  readonly engine: Engine;
  readonly clock: Clock;
  readonly topics: Topics;
  readonly simulator?: Simulator;
  isConnected(): boolean;
  /** Why this instance stands back, if it does. */
  obstacle(): string | undefined;
}

/** Load is an average, which needs some time to mean anything. */
const HEALTH_INTERVAL = 1000;
const LISTED_TIMERS = 200;

/** Answers a page's question of how things stand. */
export class Views {
  private readonly recorder: Recorder;
  private readonly meter: HealthMeter;
  private health = { time: -Infinity, links: {} as Diagnostics['links'] };

  constructor(private readonly options: ViewOptions) {
    this.recorder = new Recorder(options.engine, options.clock);
    this.meter = new HealthMeter(options.engine, options.clock);
  }

  /** It tells only of `places`. What concerns the rig as a whole takes the root's place. */
  of(look: RequestOf<'look'>, places: ReadonlyMap<string, Place>): View {
    const { engine, clock, isConnected, obstacle } = this.options;
    const time = clock.now();
    const whole = places.has('');
    const devices = whole ? engine.rig.links.flatMap((link) => link.devices) : [];
    const chosen = look.detail === undefined ? undefined : places.get(look.detail);
    return {
      type: 'view',
      time,
      brokerConnected: isConnected(),
      obstacle: obstacle(),
      offlineDevices: devices.filter((device) => !engine.availability.isOnline(device)).length,
      cells: look.paths.flatMap((path) => {
        const place = places.get(path);
        return place ? [[path, this.cell(place)] as const] : [];
      }),
      timers: engine.outputs
        .listTimers()
        .filter(({ path }) => whole || places.has(path))
        .sort((a, b) => a.due - b.due)
        .slice(0, LISTED_TIMERS)
        .map(({ path, due, failing, reason }) => ({
          ...{ path, left: Math.max(0, due - time), failing },
          stranded: failing && !places.has(path) ? reason : undefined,
        })),
      scenes: engine.scenes.list().filter(({ name }) => whole || this.sceneLiesIn(name, places)),
      detail: chosen && this.detail(look.detail as string, chosen),
      diagnostics: whole && look.diagnostics ? this.diagnostics(look.trace) : undefined,
    };
  }

  private sceneLiesIn(name: string, places: ReadonlyMap<string, Place>): boolean {
    const { scenes, rig } = this.options.engine;
    return [...scenes.pathsOf(name), ...(rig.rules.scenes.get(name)?.keys() ?? [])].every((path) => places.has(path));
  }

  private cell({ node, member }: Place): Cell {
    const { availability, state, quality, outputs } = this.options.engine;
    const subject = member ? member.device : ownerOf(node)?.follows;
    const offline =
      subject && !availability.isOnline(subject)
        ? (availability.problemOf(subject) ?? 'not heard from yet')
        : undefined;
    if (member?.role !== 'property') return { offline };
    const value = state.get(member);
    return {
      value: value === undefined ? undefined : formatValue(value),
      stale: value !== undefined && quality.known(member) === undefined,
      offline,
      blocked: outputs.obstacleTo(member)?.message,
    };
  }

  private detail(path: string, { member }: Place): Detail {
    const { topics } = this.options;
    const property = member?.role === 'property' ? member : undefined;
    const plotted = property && ['number', 'boolean'].includes(property.definition.type.type);
    return {
      path,
      commandTopic: topics.of(path, 'set'),
      stateTopics: property ? topics.state(property) : [],
      history: plotted ? this.recorder.history(property) : [],
    };
  }

  private diagnostics(trace: boolean): Diagnostics {
    const { clock, simulator } = this.options;
    if (clock.now() - this.health.time >= HEALTH_INTERVAL)
      this.health = { time: clock.now(), links: (this.meter.report() as Pick<Diagnostics, 'links'>).links };
    return {
      links: this.health.links,
      results: this.recorder.results(),
      trace: trace ? this.recorder.trace() : undefined,
      faults: simulator && faultsOf(simulator),
    };
  }
}
