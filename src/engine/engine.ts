import { EventEmitter } from 'node:events';
import type { Command } from '../contract/command.js';
import type { Result, ResultBody } from '../contract/result.js';
import { Alarm, atMost } from '../link/clock.js';
import type { Scheduler } from '../link/scheduler.js';
import { membersIn, resolve } from '../model/address.js';
import { withRelays } from '../model/cover-nodes.js';
import { RigError } from '../model/errors.js';
import { runsHere } from '../model/partition.js';
import type { Link, Property, Rig, RigNode } from '../model/rig.js';
import { allPropertiesOf, propertiesOf, walk } from '../model/tree.js';
import type { Value } from '../model/value.js';
import { Accounts } from './accounts.js';
import type { CommandStats } from './commands/command-stats.js';
import { CommandTracker } from './commands/command-tracker.js';
import type { CommandContext } from './commands/context.js';
import { runCommand } from './commands/run-command.js';
import { Covers } from './covers/covers.js';
import { createScheduler, type LinkOptions } from './create-scheduler.js';
import { Dispatcher } from './dispatcher.js';
import { OutputController } from './outputs/output-controller.js';
import type { FallBackCause } from './outputs/write.js';
import { Reloader } from './reload.js';
import { Scenes } from './scenes.js';
import { Availability } from './state/availability.js';
import { StateQuality } from './state/state-quality.js';
import { StateStore } from './state/state-store.js';
import { ValueProcessor } from './state/value-processor.js';
import { NO_STORAGE, type Storage } from './storage/data-directory.js';

export interface EngineOptions extends LinkOptions {
  readonly rig: Rig;
  readonly storage?: Storage;
  /** Reads the rig anew, or rejects with what is wrong. */
  readonly reread?: () => Promise<Rig>;
}

/** A move that the bridge made by the rules of the rig file, or failed to make. */
type RigEvent = ResultBody & { readonly event: 'safe' | 'restore' | 'repeat'; readonly reason: string };

/** A message to a topic that is nearly a command's. Nothing was done for it. */
export interface NearMiss {
  readonly topic: string;
  /** The command topic that was probably meant. */
  readonly meant: string;
  /** The address in `meant`. Only users who may read it are told of the near miss. */
  readonly address: string;
}

interface EngineEvents {
  /** With no value, the state is withdrawn: it is no longer known. */
  state: [property: Property, value: Value | undefined];
  /** A value, which may be an internal one, can no longer be read. */
  readError: [property: Property, error: RigError];
  availability: [node: RigNode, online: boolean];
  event: [event: RigEvent];
  result: [result: Result];
  nearMiss: [miss: NearMiss];
  timers: [];
  scenes: [];
  /** The rig has been replaced by a reload. */
  rig: [];
}

/** How long the fall-back at a stop may take, in milliseconds. */
const SHUTDOWN_TIME = 5000;

/** Runs a rig, from start to stop. Every command, from whatever interface, goes through `execute`. */
export class Engine extends EventEmitter<EngineEvents> {
  rig: Rig;
  readonly state: StateStore;
  readonly values: ValueProcessor;
  readonly availability: Availability;
  readonly quality: StateQuality;
  readonly accounts: Accounts;
  readonly outputs: OutputController;
  readonly scenes: Scenes;
  readonly schedulers = new Map<Link, Scheduler>();
  private readonly covers: Covers;
  private readonly commands: CommandTracker;
  private readonly reloader: Reloader;
  private readonly context: CommandContext;
  private readonly watchdogs: Record<'heartbeat' | 'broker', Alarm>;
  private phase: 'new' | 'running' | 'stopping' = 'new';

  constructor(private readonly options: EngineOptions) {
    super();
    const { clock, log, reread, storage = NO_STORAGE } = options;
    const { schedulers } = this;
    const rig = (): Rig => this.rig;
    this.rig = options.rig;
    const state = new StateStore(clock, log, {
      publish: (property, value) => void (property.definition.internal || this.emit('state', property, value)),
      read: (property, value) => {
        quality.valueRead(property, value);
        outputs.valueRead(property);
        covers.valueRead(property, value);
      },
      failed: (property, error) => this.emit('readError', property, error),
    });
    const availability = new Availability(log, {
      publish: (node, online) => this.emit('availability', node, online),
      deviceChanged: (device, online) => {
        quality.deviceChanged(device, online);
        outputs.deviceChanged(device, online);
        if (!online) covers.deviceLost(device);
      },
    });
    const quality: StateQuality = new StateQuality(state, availability, clock);
    this.values = new ValueProcessor(state, log);
    const dispatcher = new Dispatcher(rig, schedulers, this.values, clock);
    const outputs: OutputController = new OutputController({
      ...{ rig, dispatcher, quality, availability, storage, clock, log },
      report: (event, reason, result) => this.report(event, reason, result),
      timersChanged: () => this.emit('timers'),
    });
    const covers: Covers = new Covers({ outputs, state, quality, storage, clock, log });
    [this.state, this.availability, this.quality, this.outputs] = [state, availability, quality, outputs];
    this.covers = covers;
    this.scenes = new Scenes(storage, rig);
    this.accounts = new Accounts(() => this.rig.rules, clock);
    this.commands = new CommandTracker(clock, log, this.rig.partition?.instance, (result) =>
      this.emit('result', result),
    );
    this.reloader = new Reloader({
      rig,
      reread,
      schedulers,
      outputs,
      state,
      log,
      adopt: (next) => this.reloaded(next),
    });
    this.watchdogs = {
      heartbeat: new Alarm(clock, () => void this.fallBack({ kind: 'watchdog', reason: 'the heartbeat was missed' })),
      broker: new Alarm(clock, () => void this.fallBack({ kind: 'watchdog', reason: 'the broker was lost' })),
    };
    this.context = {
      get rig() {
        return rig();
      },
      ...{ clock, dispatcher, quality, outputs, covers, scenes: this.scenes },
      scenesChanged: () => this.emit('scenes'),
      heartbeat: () => this.restartHeartbeat(),
      reload: () => this.reloader.reload(),
    };
    this.adopt(this.rig);
  }

  get stats(): CommandStats {
    return this.commands.stats;
  }

  /** Opens the links and begins to read. It writes only what the rig file's rules and stored timers call for. */
  start(): void {
    if (this.phase !== 'new') return;
    this.phase = 'running';
    for (const scheduler of this.schedulers.values()) scheduler.start();
    this.restartHeartbeat();
    this.outputs.start();
    this.covers.start();
  }

  /**
   * Resolves once every command has its result and the ports are closed. Every wait in it is limited. `evicted` says
   * that another instance runs our links.
   */
  async stop(evicted = false): Promise<void> {
    const error = new RigError('offline', 'the bridge is stopping');
    const wasRunning = this.phase === 'running';
    this.phase = 'stopping';
    this.commands.close(error);
    for (const watchdog of Object.values(this.watchdogs)) watchdog.clear();
    this.outputs.stopMoving(error);
    await this.reloader.stop(error);
    if (wasRunning) await atMost(this.options.clock, SHUTDOWN_TIME, this.lastFallBack(evicted));
    this.outputs.stopSending(error);
    await Promise.all([...this.schedulers.values()].map((scheduler) => scheduler.stop()));
    await this.commands.finishAll();
    this.outputs.close();
    this.covers.close();
  }

  /** For the fall-back on a lost broker. */
  setBrokerConnected(connected: boolean): void {
    this.watchdogs.broker.restart(
      connected || this.phase === 'stopping' ? undefined : this.rig.rules.fallBack.brokerLost,
    );
  }

  /** The properties that this bridge runs. */
  *properties(): Generator<Property> {
    for (const node of walk(this.rig.root))
      yield* propertiesOf(node).filter((property) => runsHere(this.rig, property));
  }

  /** Never rejects. Commands reach their devices in the order of these calls, unless the guard makes one wait. */
  execute(command: Command): Promise<Result> {
    return this.commands.track(command, () => runCommand(this.context, command));
  }

  private restartHeartbeat(): void {
    this.watchdogs.heartbeat.restart(this.rig.rules.fallBack.heartbeat);
  }

  private report(event: RigEvent['event'], reason: string, result: ResultBody): void {
    const { partition } = this.rig;
    this.options.log[result.ok ? 'info' : 'error'](
      { event, targets: result.targets?.slice(0, 10) },
      `${event} (${reason}): ${result.error?.message ?? 'done'}`,
    );
    this.emit('event', { event, reason, ...(partition && { instance: partition.instance }), ...result });
  }

  /** Sends the subtrees that `fall_back` names to safe. */
  private fallBack(cause: FallBackCause): Promise<unknown> {
    const members = this.rig.rules.fallBack.addresses.flatMap((address) => membersIn(resolve(this.rig, address)));
    return this.outputs.fallBacks.run(withRelays(members), cause);
  }

  private async lastFallBack(evicted: boolean): Promise<void> {
    // After an eviction the outputs are the other instance's. Only our timers must end, as no later start would end
    // them.
    if (evicted) await this.outputs.endTimers({ kind: 'stop', reason: 'it gives way to another instance' }, () => true);
    else {
      const cause: FallBackCause = { kind: 'stop', reason: 'the bridge is stopping' };
      await Promise.all([this.rig.rules.fallBack.onShutdown && this.fallBack(cause), this.covers.endMoves(cause)]);
    }
  }

  private reloaded(rig: Rig): void {
    const hasNewHeartbeat = rig.rules.fallBack.heartbeat !== this.rig.rules.fallBack.heartbeat;
    this.adopt(rig);
    if (hasNewHeartbeat) this.restartHeartbeat();
    this.emit('rig');
  }

  private adopt(rig: Rig): void {
    this.rig = rig;
    this.availability.adopt(rig);
    this.outputs.adopt(rig);
    for (const link of rig.links) {
      const isCurrent = (): boolean => this.schedulers.has(link);
      if (!isCurrent()) this.schedulers.set(link, createScheduler(link, this.options, this, isCurrent));
    }
    const properties = [...walk(rig.root)].flatMap(allPropertiesOf).filter((property) => runsHere(rig, property));
    for (const property of properties) {
      if (property.source !== 'bridge') continue;
      const value = this.outputs.heldValue(property) ?? property.definition.initial;
      if (value !== undefined) this.state.record({ property, value }, true);
    }
    this.values.adopt(properties);
    this.covers.adopt(rig);
  }
}
