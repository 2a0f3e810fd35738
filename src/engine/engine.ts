import { EventEmitter } from 'node:events';
import type { Command } from '../contract/command.js';
import { idOf } from '../contract/payload.js';
import { type Result, type ResultBody, refused } from '../contract/result.js';
import { Alarm, atMost } from '../link/clock.js';
import type { Scheduler } from '../link/scheduler.js';
import { findProperty, membersIn, resolve } from '../model/address.js';
import { asRigError, explain, RigError } from '../model/errors.js';
import { runsHere } from '../model/partition.js';
import type { Link, Property, Rig, RigNode } from '../model/rig.js';
import { pathOf, propertiesOf, walk } from '../model/tree.js';
import type { Value } from '../model/value.js';
import { Accounts } from './accounts.js';
import { CommandStats } from './command-stats.js';
import type { CommandContext } from './commands/context.js';
import { runCommand } from './commands/run-command.js';
import { createScheduler, type LinkOptions } from './create-scheduler.js';
import { Dispatcher } from './dispatcher.js';
import { withSafeValue } from './outputs/changes.js';
import { OutputController } from './outputs/output-controller.js';
import { Ramps } from './outputs/ramps.js';
import { Restorer } from './outputs/restore.js';
import { reuseLinks, unchangedLinks } from './reuse-links.js';
import { Scenes } from './scenes.js';
import { Availability } from './state/availability.js';
import { StateQuality } from './state/state-quality.js';
import { StateStore } from './state/state-store.js';
import { NO_STORAGE, type Storage } from './storage/data-directory.js';

export interface EngineOptions extends LinkOptions {
  readonly rig: Rig;
  readonly storage?: Storage;
  /** Reads the rig anew, or rejects with what is wrong. */
  readonly reread?: () => Promise<Rig>;
}

/** A move that the bridge made by the rules of the rig file, or failed to make. */
type RigEvent = ResultBody & { readonly event: 'safe' | 'restore'; readonly reason: string };

interface EngineEvents {
  /** With no value, the state is withdrawn: it is no longer known. */
  state: [property: Property, value: Value | undefined];
  availability: [node: RigNode, online: boolean];
  event: [event: RigEvent];
  result: [result: Result];
  timers: [];
  scenes: [];
  /** The rig has been replaced by a reload. */
  rig: [];
}

/** Commands in one second; several times what the fastest link can take. */
const MAX_RATE = 50_000;
const SHUTDOWN_TIME = 5000;

/** Runs a rig. Every command, from whatever interface, goes through `execute`. */
export class Engine extends EventEmitter<EngineEvents> {
  rig: Rig;
  readonly state: StateStore;
  readonly availability: Availability;
  readonly quality: StateQuality;
  readonly accounts: Accounts;
  readonly outputs: OutputController;
  readonly scenes: Scenes;
  readonly stats = new CommandStats();
  readonly schedulers = new Map<Link, Scheduler>();
  private readonly restorer: Restorer;
  private readonly signature?: { readonly instance: string };
  private phase: 'new' | 'running' | 'stopping' = 'new';
  private context: CommandContext;
  private readonly watchdogs: Record<'heartbeat' | 'broker', Alarm>;
  private readonly running = new Set<Promise<unknown>>();
  private reloading: Promise<unknown> = Promise.resolve();
  private rate = { second: 0, count: 0 };

  constructor(private readonly options: EngineOptions) {
    super();
    const { rig, clock, log, storage = NO_STORAGE } = options;
    this.rig = rig;
    this.signature = rig.partition && { instance: rig.partition.instance };
    this.state = new StateStore(clock, log, {
      publish: (property, value) => this.emit('state', property, value),
      heard: (property, value) => {
        quality.heard(property, value);
        this.outputs.gate.notice(property);
      },
    });
    this.availability = new Availability(log, {
      publish: (node, online) => this.emit('availability', node, online),
      deviceChanged: (device, online) => {
        this.outputs.gate.notice();
        this.restorer.deviceChanged(device, online);
      },
    });
    const quality = new StateQuality(this.state, this.availability, clock);
    this.quality = quality;
    const dispatcher = new Dispatcher(() => this.rig, this.schedulers, this.state, clock);
    this.outputs = new OutputController({
      ...{ dispatcher, quality, storage, clock },
      report: (reason, verdict) => this.report('safe', reason, verdict),
      timersChanged: () => this.emit('timers'),
      cancelled: (members, why) => ramps.interrupt(why, members),
    });
    this.restorer = new Restorer({
      ...{ outputs: this.outputs, quality, availability: this.availability, clock },
      report: (reason, verdict) => this.report('restore', reason, verdict),
    });
    const ramps = new Ramps(this.outputs, clock);
    this.scenes = new Scenes(storage, () => this.rig);
    this.accounts = new Accounts(() => this.rig.rules, clock);
    this.watchdogs = {
      heartbeat: new Alarm(clock, () => void this.fallBack('the heartbeat was missed')),
      broker: new Alarm(clock, () => void this.fallBack('the broker was lost')),
    };
    this.context = {
      ...{ rig, clock, dispatcher, quality, ramps, outputs: this.outputs, scenes: this.scenes },
      scenesChanged: () => this.emit('scenes'),
      heartbeat: () => this.watchdogs.heartbeat.restart(this.rig.rules.fallBack.heartbeat),
      reload: () => this.reload(),
    };
    this.adopt(rig);
  }

  /** Opens the links and begins to read. It writes only what the rig file's rules and stored timers call for. */
  start(): void {
    if (this.phase !== 'new') return;
    this.phase = 'running';
    for (const scheduler of this.schedulers.values()) scheduler.start();
    this.context.heartbeat();
    this.outputs.start();
  }

  /** Resolves once every command has its result and the ports are closed. `evicted`: another instance runs our links. */
  async stop(evicted = false): Promise<void> {
    const wasRunning = this.phase === 'running';
    this.phase = 'stopping';
    this.restorer.stop();
    for (const watchdog of Object.values(this.watchdogs)) watchdog.clear();
    this.context.ramps.interrupt(new RigError('offline', 'the bridge is stopping'));
    await this.reloading;
    if (wasRunning) await atMost(this.options.clock, SHUTDOWN_TIME, this.lastMoves(evicted));
    this.outputs.stop();
    await Promise.all([...this.schedulers.values()].map((scheduler) => scheduler.stop()));
    await Promise.allSettled(this.running);
    this.outputs.stop();
  }

  /** For the fall-back on a lost broker. */
  setBrokerConnected(connected: boolean): void {
    this.watchdogs.broker.restart(
      connected || this.phase === 'stopping' ? undefined : this.rig.rules.fallBack.brokerLost,
    );
  }

  /** Those that this bridge runs. */
  *properties(): Generator<Property> {
    for (const node of walk(this.rig.root))
      yield* propertiesOf(node).filter((property) => runsHere(this.rig, property));
  }

  /** Never rejects. Commands reach their devices in the order of these calls, unless an interlock makes one wait. */
  execute(command: Command): Promise<Result> {
    const { clock, log } = this.options;
    const start = clock.now();
    const { topic, payload, caller } = command;
    const running = runCommand(this.context, { ...command, refusal: command.refusal ?? this.refusal(command, start) })
      .catch((error: unknown) => refused(asRigError(error)))
      .then((verdict): Result => {
        this.running.delete(running);
        const result = { id: idOf(payload), topic, ...this.signature, ...verdict };
        const ms = clock.now() - start;
        const fields = {
          topic,
          id: result.id,
          user: caller ?? undefined,
          payload: payload.text?.slice(0, 100),
          ms: Math.round(ms * 10) / 10,
        };
        if (verdict.error)
          log.warn({ ...fields, code: verdict.error.code }, `command failed: ${verdict.error.message}`);
        else log.info(fields, 'command done');
        this.stats.record(result, ms);
        this.emit('result', result);
        return result;
      });
    this.running.add(running);
    return running;
  }

  private report(event: RigEvent['event'], reason: string, verdict: ResultBody): void {
    this.options.log[verdict.ok ? 'info' : 'error'](
      { event, targets: verdict.targets?.slice(0, 10) },
      `${event} (${reason}): ${verdict.error?.message ?? 'done'}`,
    );
    this.emit('event', { event, reason, ...this.signature, ...verdict });
  }

  private refusal({ address }: Command, now: number): RigError | undefined {
    if (this.phase === 'stopping') return new RigError('offline', 'the bridge is stopping');
    const second = Math.floor(now / 1000);
    if (second !== this.rate.second) this.rate = { second, count: 0 };
    if (++this.rate.count <= MAX_RATE || address === 'bridge/safe') return undefined;
    return new RigError('queue_full', `more than ${MAX_RATE} commands came within a second: slow down`);
  }

  private fallBack(reason: string): Promise<unknown> {
    const members = [
      ...new Set(this.rig.rules.fallBack.addresses.flatMap((address) => membersIn(resolve(this.rig, address)))),
    ];
    return this.outputs.fallBack(withSafeValue(members), reason, members);
  }

  private async lastMoves(evicted: boolean): Promise<void> {
    // The outputs are then the other's to leave safe, but for those with a timer here, which no later start would end.
    if (evicted) await this.outputs.endTimers('it gives way to another instance');
    else if (this.rig.rules.fallBack.onShutdown) await this.fallBack('the bridge is stopping');
  }

  private adopt(rig: Rig): void {
    this.rig = rig;
    this.context = { ...this.context, rig };
    this.availability.adopt(rig);
    this.outputs.adopt(rig);
    for (const link of rig.links) {
      if (this.schedulers.has(link)) continue;
      this.schedulers.set(
        link,
        createScheduler(link, this.options, this, () => this.schedulers.has(link)),
      );
    }
    for (const property of this.properties()) {
      const value = property.device ? undefined : (this.outputs.memory.recall(property) ?? property.definition.initial);
      if (value !== undefined) this.state.record({ property, value }, true);
    }
  }

  /** One at a time. If the new rig can't be had, the running one is left as it is. */
  private reload(): Promise<void> {
    const attempt = this.reloading.then(async () => {
      const next = await (this.options.reread?.() ?? Promise.reject(new Error('this rig has no file'))).catch(
        (error: unknown) => {
          throw new RigError('invalid_value', `nothing was changed: ${explain(error)}`);
        },
      );
      const unchanged = unchangedLinks(this.rig, next);
      const leaving = [...this.schedulers].filter(([link]) => ![...unchanged.values()].includes(link));
      await this.outputs.endTimers(
        'its link is being reloaded',
        (output) =>
          findProperty(next, pathOf(output))?.definition.safe === undefined ||
          leaving.some(([link]) => link === output.device?.link),
      );

      const before = this.rig;
      const opened = next.links.filter((link) => !unchanged.has(link));
      this.restorer.replacing(
        leaving.map(([link]) => link),
        opened,
      );
      for (const [link] of leaving) this.schedulers.delete(link);
      const gone = [...walk(before.root)]
        .flatMap((node) => [...node.members.values()])
        .filter(({ device }) => !device || !this.schedulers.has(device.link));
      const why = new RigError('offline', 'it was reloaded');
      this.context.ramps.interrupt(why, gone);
      this.outputs.gate.cancel(gone, why);
      this.state.drop(gone);
      this.adopt(reuseLinks(next, unchanged));
      if (before.rules.fallBack.heartbeat !== next.rules.fallBack.heartbeat) this.context.heartbeat();
      this.emit('rig');
      this.options.log.info({ reopened: leaving.map(([link]) => link.id) }, 'the rig file was reloaded');
      // The old ones first, as they may hold the same ports. Commands for the new ones wait meanwhile.
      await Promise.all(leaving.map(([, scheduler]) => scheduler.stop()));
      for (const link of opened) this.schedulers.get(link)?.start();
      this.outputs.start();
    });
    this.reloading = attempt.catch(() => {});
    return attempt;
  }
}
