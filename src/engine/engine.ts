import { EventEmitter } from 'node:events';
import type { Logger } from 'pino';
import { protocolNamed } from '../drivers/registry.js';
import type { Clock } from '../link/clock.js';
import type { LinkEvents } from '../link/lane.js';
import type { Trace } from '../link/line.js';
import { Scheduler } from '../link/scheduler.js';
import type { Transport } from '../link/transport.js';
import { resolve } from '../model/address.js';
import { asRigError, RigError } from '../model/errors.js';
import type { Link, Property, Rig, RigNode } from '../model/rig.js';
import { propertiesOf, walk } from '../model/tree.js';
import type { Value } from '../model/value.js';
import { Availability } from './availability.js';
import { CommandStats } from './command-stats.js';
import { Dispatcher } from './dispatch.js';
import { expiryOf, idOf, type Payload } from './payload.js';
import { type Result, refused, summarise, type Verdict } from './result.js';
import { StateStore } from './state.js';
import { changesFor, readsFor } from './validate.js';

export interface Command {
  readonly verb: 'set' | 'get';
  /** `entity/5`, or `sub/3/enable`. */
  readonly address: string;
  readonly payload: Payload;
  /** Where it came from; only echoed. */
  readonly topic: string;
  /** The caller's reason why it must not run. It still gets its result and its log line. */
  readonly refusal?: RigError;
  /** A limit on its wait besides its own `expires`, in milliseconds. */
  readonly lifetime?: number;
}

export interface EngineOptions {
  readonly rig: Rig;
  readonly transportFor: (link: Link) => Transport;
  readonly clock: Clock;
  readonly log: Logger;
  /** The transports lead to the simulator, so no driver module may be called. */
  readonly simulated?: boolean;
  readonly traceFor?: (link: Link) => Trace;
}

interface EngineEvents {
  /** With no value, the state is withdrawn: it is no longer known. */
  state: [property: Property, value: Value | undefined];
  availability: [node: RigNode, online: boolean];
}

/** Runs a rig. Every command, from whatever interface, goes through `execute`. */
export class Engine extends EventEmitter<EngineEvents> {
  readonly rig: Rig;
  readonly state: StateStore;
  readonly availability: Availability;
  readonly stats = new CommandStats();
  readonly schedulers = new Map<Link, Scheduler>();
  private started = false;
  private readonly dispatcher: Dispatcher;
  private readonly running = new Set<Promise<unknown>>();

  constructor(private readonly options: EngineOptions) {
    super();
    const { rig, transportFor, traceFor, clock, log, simulated = false } = options;
    this.rig = rig;
    const state = new StateStore(clock, log, (property, value) => this.emit('state', property, value));
    this.state = state;
    this.availability = new Availability(rig, log, (node, online) => this.emit('availability', node, online));
    this.dispatcher = new Dispatcher(rig, this.schedulers, state, clock);
    const events: LinkEvents = {
      reading: (reading, asked) => state.record(reading, asked),
      forget: (property) => state.forget(property),
      assumed: (property) => state.get(property),
      availability: (subject, problem) => {
        this.availability.update(subject, problem);
        // It may come back reset, and what can't be read can't be checked then.
        if (problem === undefined || !('unitId' in subject)) return;
        for (const property of subject.properties) if (!property.definition.readable) state.forget(property);
      },
    };
    for (const link of rig.links) {
      const driver = protocolNamed(link.protocol).drive(link, {
        clock,
        log,
        simulated,
        report: (reading) => state.record(reading, false),
      });
      const trace = traceFor?.(link);
      this.schedulers.set(
        link,
        new Scheduler({ link, transport: transportFor(link), driver, clock, log, events, trace }),
      );
    }
    for (const property of this.properties()) {
      const value = property.definition.initial;
      if (value !== undefined) state.record({ property, value }, true);
    }
  }

  /** Opens the links and begins to read. It writes nothing. */
  start(): void {
    if (this.started) return;
    this.started = true;
    for (const scheduler of this.schedulers.values()) scheduler.start();
  }

  /** Resolves once every command has its result and the ports are closed. */
  async stop(): Promise<void> {
    await Promise.all([...this.schedulers.values()].map((scheduler) => scheduler.stop()));
    await Promise.allSettled(this.running);
  }

  *properties(): Generator<Property> {
    for (const node of walk(this.rig.root)) yield* propertiesOf(node);
  }

  /** Never rejects. Commands reach their devices in the order of these calls. */
  execute(command: Command): Promise<Result> {
    const { clock, log } = this.options;
    const start = clock.now();
    const { topic, payload } = command;
    const running = this.run(command, start)
      .catch((error: unknown) => refused(asRigError(error)))
      .then((verdict): Result => {
        this.running.delete(running);
        const id = idOf(payload);
        const ms = Math.round((clock.now() - start) * 10) / 10;
        const fields = { topic, id, payload: payload.text?.slice(0, 100), ms };
        if (verdict.error)
          log.warn({ ...fields, code: verdict.error.code }, `command failed: ${verdict.error.message}`);
        else log.info(fields, 'command done');
        const result = { id, topic, ...verdict };
        this.stats.record(result, clock.now() - start);
        return result;
      });
    this.running.add(running);
    return running;
  }

  private async run({ verb, address, payload, refusal, lifetime }: Command, start: number): Promise<Verdict> {
    if (refusal) throw refusal;
    const selection = resolve(this.rig, address);
    if (payload.error && verb === 'set') throw payload.error;
    const deadline = start + Math.min(expiryOf(payload), lifetime ?? Number.POSITIVE_INFINITY);
    if (deadline <= start) throw new RigError('expired', 'it had no time left when it arrived');
    if (verb === 'get') return summarise(await this.dispatcher.read(readsFor(selection), deadline));
    return summarise(await this.dispatcher.write(changesFor(selection, payload), deadline));
  }
}
