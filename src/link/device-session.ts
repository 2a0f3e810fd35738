import { RigError } from '../model/errors.js';
import type { Device, Link, Property } from '../model/rig.js';
import type { Value } from '../model/value.js';
import type { Clock } from './clock.js';
import type { DeviceDriver, LinkDriver, Reading } from './driver.js';
import { OperationQueue } from './operation-queue.js';
import { PollPlan } from './poll-plan.js';

/** What a link reports to whoever keeps the state. */
export interface LinkEvents {
  /** `asked` marks the answer to a command, which is published even if nothing changed. */
  reading(reading: Reading, asked: boolean): void;
  /** A value that can't be read has changed, or may have: what was assumed no longer holds. */
  forget(property: Property): void;
  /** A write may have changed it, and it could not be read back. */
  markUncertain(property: Property): void;
  /** The last value that a device which can't be read has accepted. */
  assumed(property: Property): Value | undefined;
  /** `problem` is absent when it is online. */
  availability(subject: Device | Link, problem?: string): void;
}

interface DeviceCounts {
  frames: number;
  timeouts: number;
  errors: number;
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

/** The wait before the next try at something that has failed this often beyond its strikes. */
export function backOff(failures: number): number {
  return Math.min(FIRST_PROBE * 2 ** (failures - MAX_MISSES), LONGEST_PROBE);
}

/** One device's place on a link: what waits for it, when it may be spoken to, and whether it is there. */
export class DeviceSession {
  readonly queue: OperationQueue;
  readonly counts: DeviceCounts = { frames: 0, timeouts: 0, errors: 0, polls: 0, latePolls: 0 };
  driver: DeviceDriver;
  polls: PollPlan;
  /** No frame goes to the device before this time: it is settling, or a late reply may still come. */
  readyAt = 0;
  /** A late reply may be waiting unread in the port. */
  needsDrain = false;
  /** A request that its answers could be confused with has gone unanswered, and none has been answered since. */
  outOfStep = false;
  /** Set while a job has lent the line back. Nothing else may reach the device until that job ends. */
  resume?: () => void;
  /** The turn in which its last command ran. */
  servedIn = 0;
  /** Unanswered frames in a row. */
  misses = 0;
  /** How many values the device has reported unasked. */
  reportCount = 0;
  /** The latest such report of each value, with its place in that count. */
  private readonly reports = new Map<Property, { readonly reading: Reading; readonly number: number }>();
  /** Its setup has run since it last may have restarted. */
  private prepared = false;
  private probeAt = 0;
  private announced?: 'online' | 'offline';
  private silence = '';

  constructor(
    readonly device: Device,
    private readonly linkDriver: LinkDriver,
    private readonly clock: Clock,
    readonly events: LinkEvents,
  ) {
    this.queue = new OperationQueue(clock);
    this.driver = linkDriver.device(device);
    this.polls = new PollPlan(this.driver, device.properties, clock.now());
  }

  get silent(): boolean {
    return this.misses >= MAX_MISSES;
  }

  /** It has answered, and not fallen silent since. */
  get answers(): boolean {
    return !this.silent && this.counts.latency !== undefined;
  }

  get needsSetup(): boolean {
    return !this.prepared && this.driver.setup !== undefined;
  }

  /** When it next has something to do unasked: its setup, or a poll. */
  get pollDue(): number {
    const due = this.needsSetup ? 0 : (this.polls.next?.due ?? Number.POSITIVE_INFINITY);
    return Math.max(due, this.silent ? this.probeAt : 0);
  }

  /** Why commands are turned away, if they are. A device with nothing to poll has only commands to probe it. */
  get refusal(): RigError | undefined {
    return this.silent && (this.polls.next || this.needsSetup) ? new RigError('offline', this.silence) : undefined;
  }

  /** Takes in a value that the device sent unasked. */
  reported(reading: Reading): void {
    this.reports.set(reading.property, { reading, number: ++this.reportCount });
    this.events.reading(reading, false);
  }

  /** The latest report of a value, if it came after `reportCount` stood at `count`. */
  reportAfter(count: number, property: Property): Reading | undefined {
    const report = this.reports.get(property);
    return report && report.number > count ? report.reading : undefined;
  }

  setUp(): void {
    this.prepared = true;
  }

  answered(latency: number): void {
    this.misses = 0;
    this.counts.latency = latency + 0.9 * ((this.counts.latency ?? latency) - latency);
  }

  missed(error: RigError): void {
    this.counts.timeouts++;
    this.counts.lastError = error.message;
    this.misses++;
    if (!this.silent) return;
    this.prepared = false;
    this.probeAt = this.clock.now() + backOff(this.misses);
    this.silence = `${this.device.link.devices.length > 1 || this.linkDriver.repliesName !== 'nothing' ? `unit ${this.device.unitId}` : 'the device'} on link ${this.device.link.id} ${error.code === 'device_error' ? 'fails its setup' : 'does not answer'}: ${error.message}`;
    if (this.misses === MAX_MISSES) this.lose(this.silence);
    else this.queue.abandonAll(new RigError('offline', this.silence));
  }

  linkOpened(): void {
    this.probeAt = 0;
    this.prepared = false;
    this.readyAt = Math.max(this.readyAt, this.clock.now() + this.device.link.openDelay);
    this.polls = new PollPlan(this.driver, this.device.properties, this.clock.now());
    this.review();
  }

  /** Takes the device offline. All that was learnt of it goes too: it may come back reset, or be another. */
  lose(problem: string): void {
    this.queue.abandonAll(new RigError('offline', problem));
    this.driver = this.linkDriver.device(this.device);
    this.polls = new PollPlan(this.driver, this.device.properties, this.clock.now());
    if (this.announced === 'offline') return;
    this.announced = 'offline';
    this.events.availability(this.device, problem);
  }

  /** Calls the device online once it answers and all its values have gone out. */
  review(): void {
    if (this.announced === 'online' || this.silent || this.needsSetup || this.polls.unread.size > 0) return;
    this.announced = 'online';
    this.events.availability(this.device);
  }
}
