import { RigError } from '../model/errors.js';
import type { Device, Link, Property } from '../model/rig.js';
import type { Value } from '../model/value.js';
import type { Siblings } from '../model/wire-values.js';
import type { Clock } from './clock.js';
import type { Gap } from './connection-history.js';
import { withTheirGroups } from './consistent-reads.js';
import type { DeviceDriver, LinkDriver, Reading } from './driver.js';
import { OperationQueue } from './operation-queue.js';
import type { WriteOperation } from './operations.js';
import { PollPlan } from './poll-plan.js';
import { SilenceWatch } from './silence-watch.js';
import { SlowWrites } from './slow-writes.js';

/** A value's state, with what it was before `precision` rounded it, or else the reason why it has none. */
export type LatestValue =
  | { readonly value: Value; readonly exact: Value; readonly error?: undefined }
  | { readonly value?: undefined; readonly exact?: undefined; readonly error: RigError };

/** What a read has found: the latest value, with what its binding has read. */
export type Found = LatestValue & { readonly raw?: Value };

/** What a link reports to whoever keeps the state, and what it asks of them. */
export interface LinkEvents {
  /** For what was read together. `asked` marks the answer to a command, which is published even if nothing changed. */
  readings(readings: readonly Reading[], asked: boolean): void;
  /** Publishes a value that the device has accepted, and that is not read back. */
  assume(property: Property, value: Value): void;
  /** Publishes the present state once more, as the answer to a command. */
  publishAgain(property: Property): void;
  /** Withdraws the assumed state of a value that can't be read, because it may have changed. */
  forget(property: Property): void;
  /** A write may have changed the value, and it could not be read back. */
  markUncertain(property: Property): void;
  /** A write that may change these values has gone out. */
  expectChange(properties: readonly Property[]): void;
  latest(property: Property): LatestValue;
  /** The state before `precision` has rounded it, if there is one. */
  exact(property: Property): Value | undefined;
  readonly siblings: Siblings;
  /** `problem` is absent when it is online. */
  availability(subject: Device | Link, problem?: string): void;
}

interface DeviceCounts {
  frames: number;
  timeouts: number;
  errors: number;
  damagedFrames: number;
  polls: number;
  latePolls: number;
  /** A moving average from frame to reply, in milliseconds. */
  latency?: number;
  lastError?: string;
}

/** Unanswered frames in a row before a device counts as offline. */
export const MAX_MISSES = 3;
const FIRST_PROBE = 1000;
const LONGEST_PROBE = 7000;
/** After a lost connection all values are read again, but at most this often, in milliseconds. */
const REREAD_PAUSE = 30_000;

/** How long to wait before the next try at something that has failed this often in a row, in milliseconds. */
export function backOff(failures: number): number {
  return Math.min(FIRST_PROBE * 2 ** (failures - MAX_MISSES), LONGEST_PROBE);
}

/**
 * What a link knows of one device: its queue and polls, when it may be spoken to, and whether it is online. The device
 * goes offline after three unanswered frames, and is then probed with growing pauses.
 */
export class DeviceSession {
  readonly queue: OperationQueue;
  readonly slowWrites: SlowWrites;
  readonly silence: SilenceWatch;
  /** For `skip_equal`: the last write to a value, until a read confirms it. It has no value if it may have failed. */
  readonly unconfirmed = new Map<Property, Value | undefined>();
  readonly counts: DeviceCounts = { frames: 0, timeouts: 0, errors: 0, damagedFrames: 0, polls: 0, latePolls: 0 };
  driver: DeviceDriver;
  polls: PollPlan;
  /** No frame goes to the device before this time: it is settling, or a late reply may still come. */
  readyAt = 0;
  /** A late reply may be waiting unread in the port. */
  needsDrain = false;
  /** A request has gone unanswered, so the next reply may be its late answer and not the one that is due. */
  outOfStep = false;
  /** Set while a job has lent the line to other devices. Nothing else may reach the device until that job ends. */
  resume?: () => void;
  /** The scheduler's count of commands when this device was last served, so that devices take turns. */
  servedIn = 0;
  /** Unanswered frames in a row. */
  misses = 0;
  /** How many values the device has reported unasked. */
  reportCount = 0;
  /** The place in that count of each value's latest report. */
  private readonly reports = new Map<Property, number>();
  /** Whether the setup commands have run since the device may last have restarted. */
  private isSetUp = false;
  private probeAt = 0;
  private rereadAt = Number.NEGATIVE_INFINITY;
  private announced?: 'online' | 'offline';
  private offlineReason = '';

  constructor(
    readonly device: Device,
    private readonly linkDriver: LinkDriver,
    private readonly clock: Clock,
    readonly events: LinkEvents,
    private readonly scheduler: {
      /** Has the scheduler look for work. */
      wake(): void;
      /** Says that the device's `max_silence` is up. */
      fellSilent(): void;
    },
  ) {
    this.slowWrites = new SlowWrites(clock, (properties) => this.pollSoon(properties));
    this.silence = new SilenceWatch(device, clock, {
      silent: (problem, mayHaveRestarted) => this.fellSilent(problem, mayHaveRestarted),
      heardAgain: () => this.announceIfOnline(),
      outdated: (readings) => events.readings(readings, false),
    });
    this.queue = new OperationQueue(clock);
    this.driver = linkDriver.device(device);
    // The polls are planned when the link opens.
    this.polls = new PollPlan(this.driver, [], clock.now());
  }

  get isSilent(): boolean {
    return this.misses >= MAX_MISSES;
  }

  /** It has answered, and not fallen silent since. */
  get isAnswering(): boolean {
    return !this.isSilent && this.counts.latency !== undefined;
  }

  get needsSetup(): boolean {
    return !this.isSetUp && this.driver.setup !== undefined;
  }

  /** When the device's setup or next poll is due. */
  get pollDue(): number {
    const due = this.needsSetup ? 0 : (this.polls.next?.due ?? Number.POSITIVE_INFINITY);
    return Math.max(due, this.isSilent ? this.probeAt : 0);
  }

  /**
   * Why the device takes no command at present, if it doesn't. An urgent one is let into a full queue. An offline device
   * with nothing to poll takes commands, since they are its only probe.
   */
  refusalOf(urgent: boolean): RigError | undefined {
    const { maxQueue } = this.device.link;
    if (!urgent && this.queue.length >= maxQueue)
      return new RigError('queue_full', `${maxQueue} commands already wait for this device: wait for their results`);
    const hasProbe = this.polls.next !== undefined || this.needsSetup;
    return this.isSilent && hasProbe ? new RigError('offline', this.offlineReason) : undefined;
  }

  publish(readings: readonly Reading[], asked: boolean): void {
    this.events.readings(readings, asked);
    this.silence.read(readings);
    this.slowWrites.check(readings);
  }

  /** Takes in the values of a frame that the device sent unasked. A formula that needs more than these is polled. */
  reported(readings: readonly Reading[]): void {
    for (const { property } of readings) this.reports.set(property, ++this.reportCount);
    // A device that is known to talk unasked is alive while it does, even if it answers no question.
    if (!this.needsSetup && readings[0]?.property.definition.settings.max_silence) this.misses = 0;
    this.publish(readings, false);
    this.silence.heard();
    const reported = readings.map(({ property }) => property);
    const needed = withTheirGroups(reported);
    if (needed.length > reported.length) this.pollSoon(needed);
  }

  /** Whether no earlier write can still move the device away from this value. */
  isAtRestWith(property: Property, value: Value): boolean {
    return !this.unconfirmed.has(property) || this.unconfirmed.get(property) === value;
  }

  /** Ends the operations that have been cancelled. */
  removeCancelled(): void {
    this.queue.sweep();
    this.slowWrites.sweep();
  }

  abandonAll(error: RigError): void {
    this.slowWrites.sweep(error);
    this.queue.abandonAll(error);
  }

  /** Whether the device has reported the value since the operation's first byte went out. */
  wasReportedSince({ firstSent }: WriteOperation, property: Property): boolean {
    return firstSent !== undefined && (this.reports.get(property) ?? 0) > firstSent.reports;
  }

  markSetUp(): void {
    this.isSetUp = true;
  }

  answered(latency: number): void {
    this.misses = 0;
    // A device that takes its setup and then says nothing would otherwise come online each time that it is tried.
    if (!this.needsSetup) this.silence.heard();
    this.counts.latency = latency + 0.9 * ((this.counts.latency ?? latency) - latency);
  }

  damaged(reason: string): void {
    this.counts.damagedFrames++;
    this.counts.lastError = reason;
  }

  missed(error: RigError): void {
    this.counts.timeouts++;
    this.counts.lastError = error.message;
    this.misses++;
    if (!this.isSilent) return;
    this.isSetUp = false;
    this.probeAt = this.clock.now() + backOff(this.misses);
    this.offlineReason = `${this.title} ${error.code === 'device_error' ? 'fails its setup' : 'does not answer'}: ${error.message}`;
    if (this.misses === MAX_MISSES) this.goOffline(this.offlineReason);
    else this.queue.abandonAll(new RigError('offline', this.offlineReason));
  }

  linkOpened(): void {
    this.probeAt = 0;
    this.isSetUp = false;
    this.readyAt = Math.max(this.readyAt, this.clock.now() + this.device.link.openDelay);
    this.silence.start(this.readyAt);
    this.planPolls();
    this.announceIfOnline();
  }

  /** The link has a new connection. The device may need its setup on each one, and may have changed meanwhile. */
  reconnected({ wasCut, mayHaveRestarted }: Gap): void {
    const now = this.clock.now();
    const { properties } = this.device;
    this.isSetUp = false;
    // A server that closes idle connections would otherwise be read again each time that those reads are over.
    const readsAll = mayHaveRestarted || (wasCut && now >= this.rereadAt + REREAD_PAUSE);
    if (readsAll) this.rereadAt = now;
    this.polls.pollNow(readsAll ? properties : properties.filter(({ definition }) => definition.reported), now);
    for (const property of mayHaveRestarted ? properties : [])
      if (!property.definition.readable) this.events.forget(property);
  }

  /** Takes the device offline. Its driver starts afresh, since the device may come back reset or be replaced. */
  goOffline(problem: string): void {
    this.abandonAll(new RigError('offline', problem));
    this.driver = this.linkDriver.device(this.device);
    this.planPolls();
    if (this.announced === 'offline') return;
    this.announced = 'offline';
    this.events.availability(this.device, problem);
  }

  /** Announces the device as online once it answers and all its values have been published. */
  announceIfOnline(): void {
    if (this.announced === 'online' || this.isSilent || this.silence.isSilent) return;
    if (this.needsSetup || this.polls.unread.size > 0) return;
    this.announced = 'online';
    this.events.availability(this.device);
  }

  pollSoon(properties: readonly Property[]): void {
    this.polls.pollNow(properties, this.clock.now());
    this.scheduler.wake();
  }

  private planPolls(): void {
    const { driver, device, clock, isSilent, polls } = this;
    this.polls = new PollPlan(driver, device.properties, clock.now(), isSilent ? polls : undefined);
  }

  private get title(): string {
    const { link, unitId } = this.device;
    const hasUnitId = link.devices.length > 1 || this.linkDriver.repliesName !== 'nothing';
    return `${hasUnitId ? `unit ${unitId}` : 'the device'} on link ${link.id}`;
  }

  private fellSilent(problem: string, mayHaveRestarted: boolean): void {
    const damage = this.counts.damagedFrames > 0 ? `; the last fault was: ${this.counts.lastError}` : '';
    if (this.announced !== 'offline') this.goOffline(`${this.title} ${problem}${damage}`);
    if (!mayHaveRestarted) return;
    this.isSetUp = false;
    this.scheduler.fellSilent();
  }
}
