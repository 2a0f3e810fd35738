import type { Logger } from 'pino';
import { asRigError, RigError } from '../model/errors.js';
import { groupBy } from '../model/group-by.js';
import type { Device, Link, Property } from '../model/rig.js';
import { candidatesAmong } from './candidates.js';
import { Alarm, atMost, type Clock, pendingInput } from './clock.js';
import type { Gap } from './connection-history.js';
import { planReads } from './consistent-reads.js';
import { DeviceSession, type LinkEvents } from './device-session.js';
import type { LinkDriver, Read, Reading } from './driver.js';
import { HalfOpenWatch } from './half-open-watch.js';
import { interruptWith } from './interrupt.js';
import { Line, type Trace } from './line.js';
import { LinkWarnings } from './link-warnings.js';
import { isUrgent } from './operation-queue.js';
import { abandon, endUnfinished, type Operation } from './operations.js';
import { runPoll, runRead, runSetup } from './read-and-poll-jobs.js';
import { SpareTurns } from './spare-turns.js';
import type { JobContext } from './transaction.js';
import { isOnNetwork, type Transport } from './transport.js';
import { runWrites } from './write-job.js';

interface SchedulerOptions {
  readonly link: Link;
  readonly transport: Transport;
  readonly driver: LinkDriver;
  readonly clock: Clock;
  readonly log: Logger;
  readonly events: LinkEvents;
  readonly trace?: Trace;
}

/** While commands and polls both wait, commands get this many times as much of the line's time. */
const COMMAND_SHARE = 4;
/** Commands never keep a due poll waiting for longer than this many milliseconds, plus one command. */
const LONGEST_COMMAND_RUN = 250;
const STOP_GRACE = 1500;
const STOPPING = 'the bridge is stopping';

/** Owns one line, and decides which device's command or poll goes next. */
export class Scheduler {
  readonly sessions = new Map<Device, DeviceSession>();
  readonly link: Link;
  readonly driver: LinkDriver;
  readonly line: Line;
  readonly warnings: LinkWarnings;
  readonly spareTurns: SpareTurns;
  /** Why the link is down, if it is. */
  problem?: string;
  /** How often it was lost or would not open. */
  failures = 0;
  private readonly alarm: Alarm;
  /** The running jobs, each with the operations that it has taken from its queue. */
  private readonly jobs = new Map<Promise<void>, Operation[]>();
  /** Since when a job has held the line. */
  private heldSince?: number;
  private turns = 0;
  /** Line time that commands may still take while a poll is due. */
  private commandCredit = LONGEST_COMMAND_RUN;
  private readonly halfOpen = new HalfOpenWatch();
  private stopping = false;

  constructor(private readonly options: SchedulerOptions) {
    const { link, transport, driver, clock, events } = options;
    [this.link, this.driver] = [link, driver];
    const hooks = {
      wake: () => this.alarm.noLaterThan(clock.now()),
      fellSilent: () => this.fellSilent(),
      refusal: () => this.refusal(),
    };
    for (const device of link.devices)
      this.sessions.set(device, new DeviceSession(device, driver, clock, events, hooks));
    this.spareTurns = new SpareTurns(clock, hooks);
    this.alarm = new Alarm(clock, () => this.dispatch());
    this.warnings = new LinkWarnings(link, this.sessions, clock, options.log);
    this.line = new Line({
      ...{ transport, driver, clock, link },
      trace: options.trace,
      opened: () => this.opened(),
      down: (reason) => this.down(reason),
      connected: (gap) => this.connected(gap),
      warning: (message) => this.warnings.once(message),
      surplus: () => this.warnings.surplus(),
    });
  }

  start(): void {
    if (!this.stopping) this.line.open();
  }

  /** Turns away what waits, lets the frame on the wire finish, and closes the port. Every wait in it is limited. */
  async stop(): Promise<void> {
    this.stopping = true;
    this.abandonAll();
    const { clock } = this.options;
    await atMost(clock, STOP_GRACE, Promise.all(this.jobs.keys()));
    await atMost(clock, STOP_GRACE, this.line.close(STOPPING));
    for (const session of this.sessions.values()) session.readyAt = 0;
    this.dispatch();
    // A job that still runs is in a driver module's hands.
    await atMost(clock, STOP_GRACE, Promise.all(this.jobs.keys()));
    for (const taken of this.jobs.values()) endUnfinished(taken, new RigError('offline', STOPPING));
    this.abandonAll();
    this.alarm.clear();
    await this.driver.stop?.();
  }

  /** Takes in the values of a frame that came unasked. */
  report(readings: readonly Reading[]): void {
    this.line.heard();
    for (const [device, own] of groupBy(readings, ({ property }) => property.device as Device))
      this.sessions.get(device)?.reported(own);
  }

  heard(device: Device): void {
    this.line.heard();
    this.sessions.get(device)?.silence.heard();
  }

  planReads(device: Device, properties: readonly Property[]): Read[] {
    const session = this.sessions.get(device);
    return session ? planReads(session.driver, properties, Number.POSITIVE_INFINITY) : [];
  }

  /** Queues one command's operations for one device, either all of them or none. */
  submit(device: Device, operations: readonly Operation[]): void {
    const session = this.sessions.get(device);
    if (!session) throw new Error(`unit ${device.unitId} is not on link ${this.link.id}`);
    const refusal = this.refusal() ?? session.refusalOf(operations.every(isUrgent));
    for (const operation of operations) {
      if (refusal) abandon(operation, refusal);
      else session.queue.add(operation);
    }
    this.dispatch();
    if (!operations.some(isUrgent)) return;
    const running = (): Operation[] => [...this.jobs.values()].flat();
    const context = { session, line: this.line, clock: this.options.clock, running };
    for (const action of session.queue.urgentActions()) if (operations.includes(action)) interruptWith(action, context);
  }

  private refusal(): RigError | undefined {
    const problem = this.stopping ? STOPPING : this.problem;
    return problem ? new RigError('offline', problem) : undefined;
  }

  private dispatch(): void {
    if (this.heldSince !== undefined) return;
    const now = this.options.clock.now();
    const active = this.line.isOpen && !this.stopping;
    const { lent, command, poll, wakeAt } = candidatesAmong(this.sessions.values(), active, now);
    if (lent) {
      lent.resume?.();
      return;
    }
    // A poll is only chosen once the gap is over, so that a command that arrives within it still goes first.
    const gapEnd = this.line.freeSince + this.driver.gap;
    const spareAt = active && !command ? this.spareTurns.dueAt(poll !== undefined) : Infinity;
    if ((command || poll || spareAt <= now) && !this.line.isConnected) this.line.connect();
    else if (spareAt <= now) this.giveSpareTurn();
    else if (command && (!poll || this.commandCredit > 0 || isUrgent(command.queue.first)))
      this.serve(command, poll !== undefined);
    else if (poll && (command || now >= gapEnd)) this.poll(poll);
    else this.alarm.noLaterThan(poll ? gapEnd : Math.min(wakeAt, spareAt));
  }

  private giveSpareTurn(): void {
    this.heldSince = this.options.clock.now();
    void this.spareTurns.runNext().then(() => {
      this.heldSince = undefined;
      this.dispatch();
    });
  }

  private serve(session: DeviceSession, pollWaits: boolean): void {
    session.servedIn = ++this.turns;
    const job = async (context: JobContext): Promise<void> => {
      // The batch is chosen as late as costs no time, so that commands which were sent together share a frame.
      if (!this.line.isQuiet(0)) await this.line.quiet(0, 0, true).catch(() => {});
      else if (this.driver.gap > 0) await pendingInput(this.options.clock);
      const { first } = session.queue;
      if (first) await ('change' in first ? runWrites(context) : runRead(context));
    };
    this.run(session, job, (held) => {
      if (pollWaits) this.commandCredit -= held;
    });
  }

  private poll(session: DeviceSession): void {
    this.run(session, session.needsSetup ? runSetup : runPoll, (held) => {
      // The credit is never zero, so a waiting command always follows a poll.
      this.commandCredit = Math.min(Math.max(held * COMMAND_SHARE, Number.MIN_VALUE), LONGEST_COMMAND_RUN);
    });
  }

  private run(
    session: DeviceSession,
    job: (context: JobContext) => Promise<void>,
    charge: (held: number) => void,
  ): void {
    const { clock, driver, log } = this.options;
    const release = (): void => {
      charge(clock.now() - (this.heldSince ?? 0));
      this.heldSince = undefined;
      this.dispatch();
    };
    const lendLine = (): Promise<void> =>
      new Promise((resolve) => {
        session.resume = () => {
          session.resume = undefined;
          this.heldSince = clock.now();
          resolve();
        };
        release();
      });
    this.heldSince = clock.now();
    const confusableDevices = (): DeviceSession[] =>
      driver.repliesName === 'nothing' ? [...this.sessions.values()] : [session];
    const taken: Operation[] = [];
    const take = (count: number): Operation[] => {
      const operations = session.queue.take(count);
      taken.push(...operations);
      return operations;
    };
    const running = job({ session, line: this.line, clock, confusableDevices, take, lendLine })
      .catch((error: unknown) => {
        log.error({ err: error }, 'a job failed unexpectedly');
        endUnfinished(taken, asRigError(error));
      })
      .then(() => {
        this.jobs.delete(running);
        this.afterJob(session);
        release();
      });
    this.jobs.set(running, taken);
  }

  private afterJob(session: DeviceSession): void {
    if (!this.line.isOpen || this.stopping) return;
    const now = this.options.clock.now();
    session.announceIfOnline();
    if ([...this.sessions.values()].some((each) => each.isAnswering)) this.halfOpen.answered(now);
    else if (!this.link.endpoint || !session.isSilent) this.halfOpen.restart(now);
    else if (this.halfOpen.isDue(now)) this.line.open();
  }

  /** Only a network connection is reopened for `max_silence`, because opening a serial port resets some boards. */
  private fellSilent(): void {
    const isAllSilent = [...this.sessions.values()].every(({ silence }) => silence.isSilent);
    if (isOnNetwork(this.link) && isAllSilent && this.heldSince === undefined) this.line.open();
    else this.dispatch();
  }

  private opened(): void {
    this.problem = undefined;
    this.halfOpen.restart(this.options.clock.now());
    this.options.events.availability(this.link);
    for (const session of this.sessions.values()) session.linkOpened();
    this.dispatch();
  }

  private connected(gap?: Gap): void {
    if (gap && !gap.isRoutine) for (const session of this.sessions.values()) session.reconnected(gap);
    this.dispatch();
  }

  private down(reason: string): void {
    this.failures++;
    const first = this.problem === undefined;
    this.problem = reason;
    this.spareTurns.abandonAll(new RigError('offline', reason));
    this.options.events.availability(this.link, reason);
    for (const session of first ? this.sessions.values() : []) {
      session.silence.stop();
      session.goOffline(reason);
    }
  }

  private abandonAll(): void {
    this.spareTurns.abandonAll(new RigError('offline', STOPPING));
    for (const session of this.sessions.values()) {
      session.silence.stop();
      session.abandonAll(new RigError('offline', STOPPING));
    }
  }
}
