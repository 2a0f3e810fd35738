import type { Clock } from '../../../link/clock.js';
import type { DeviceSession } from '../../../link/device-session.js';
import { DeviceBusy, NoPath } from '../../../link/exchange-errors.js';
import type { Scheduler } from '../../../link/scheduler.js';
import type { Device, Settings } from '../../../model/rig.js';
import type { Range } from '../cell-reader.js';
import { readQuery } from '../pdu.js';
import type { ModbusDriver } from '../protocol.js';
import type { Options } from '../schema.js';
import { GuardedReads, LATE_REPLY_WINDOW } from './guarded-reads.js';
import type { Answer } from './survey.js';

/** For a link with no devices. It is a rig file's own default, in milliseconds. */
const DEFAULT_TIMEOUT = 500;
/** Once the rig's devices have been held up by a miss, they get the line for this many timeouts. */
const REST_AFTER_MISS = 2;
/** After a miss, a poll that is due within this many timeouts is waited for. */
const CATCH_UP = 10;

/**
 * Reads one unit over the line of a running link, in spare turns. It can only send the read functions, 1 to 4.
 *
 * What it reads never reaches the state, and its misses are not counted against any device. After a miss it puts up the
 * rig's own guard for each device whose reply the late one could pass for.
 */
export class SharedLine extends GuardedReads {
  private readonly sessions: readonly DeviceSession[];
  /** The rig's device with this unit id, if there is one. */
  private readonly own?: DeviceSession;
  /** The devices that could take a late reply from this unit for their own. */
  private readonly confusable: readonly DeviceSession[];
  private readonly timeout: number;
  private readonly gap: number;
  private restUntil = 0;
  private isFirstTry = true;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly unitId: number,
    clock: Clock,
    private readonly signal: AbortSignal,
  ) {
    super((scheduler.driver as ModbusDriver).master, clock);
    const { devices } = scheduler.link;
    this.sessions = [...scheduler.sessions.values()];
    this.own = this.sessions.find(({ device }) => device.unitId === unitId);
    // A Modbus TCP gateway may give a late reply the newest header, and a server may answer for every unit id.
    const namesUnit =
      this.master.framing.isSerial &&
      !devices.some(({ options }) => (options as Options).tolerate?.includes('unit_id'));
    this.confusable = this.sessions.filter((session) => !namesUnit || session === this.own);
    const settings = this.own ? settingsOn(this.own.device) : devices.map((device) => device.settings);
    this.timeout = settings.reduce((most, { timeout }) => Math.max(most, timeout), 0) || DEFAULT_TIMEOUT;
    this.gap = settings.reduce((most, { gap }) => Math.max(most, gap), 0);
  }

  /** Rejects if the link goes down or stops, or if the signal is given. */
  readCells(range: Range): Promise<Answer> {
    this.isFirstTry = true;
    return this.read(this.unitId, range, this.timeout);
  }

  protected askOnce(_unitId: number, range: Range): Promise<Buffer> {
    const { scheduler, signal } = this;
    return scheduler.spareTurns.take({ signal, readyAt: () => this.nextTurnAt(), run: () => this.exchange(range) });
  }

  /** The devices whose late reply could pass for one from this unit. */
  private get sources(): readonly DeviceSession[] {
    // The driver reckons only with the units of the rig, so on a link with one of them it sees nothing to confuse.
    const isAny = this.scheduler.driver.repliesName === 'nothing' || this.sessions.length === 1;
    return this.confusable.filter((session) => isAny || session === this.own);
  }

  private nextTurnAt(): number {
    // A job that has lent the line, such as a write between its `before` and `after`, is never broken into.
    const times = this.sources.map(({ resume, readyAt }) => (resume ? Infinity : readyAt));
    if (this.confusable.some((session) => this.isAboutToCatchUp(session))) return Infinity;
    return Math.max(this.readyAt, this.restUntil, ...times);
  }

  /** The guard throws away one late reply, so no second one is risked until a poll of the device has worked. */
  private isAboutToCatchUp({ outOfStep, isSilent, pollDue }: DeviceSession): boolean {
    return outOfStep && !isSilent && pollDue < this.clock.now() + this.timeout * CATCH_UP;
  }

  private async exchange({ table, start, end }: Range): Promise<Buffer> {
    const { clock, timeout } = this;
    const { line } = this.scheduler;
    this.isOutOfStep ||= this.sources.some((session) => session.outOfStep && (this.isFirstTry || session === this.own));
    this.isFirstTry = false;
    await line.quiet(this.gap, timeout, false);
    const request = this.master.request(this.unitId, readQuery(table, start, end - start));
    const sentAt = clock.now() + line.wireTime(request.frame.length + request.replyLength);
    this.excuseSilence(sentAt + timeout);
    try {
      const { pdu } = await line.exchange(request, timeout);
      this.answered(sentAt);
      return pdu;
    } catch (error) {
      if (error instanceof DeviceBusy || error instanceof NoPath) this.answered(sentAt);
      else this.missed(sentAt);
      throw error;
    } finally {
      this.excuseSilence(clock.now());
    }
  }

  /** If that was a late reply, the real one is still to come. */
  private answered(sentAt: number): void {
    if (!this.isOutOfStep) return;
    this.hold(sentAt + this.timeout);
    if (this.own) this.own.outOfStep = false;
  }

  private missed(sentAt: number): void {
    const until = sentAt + this.timeout * LATE_REPLY_WINDOW;
    this.hold(until);
    for (const session of this.confusable) session.outOfStep = true;
    if (this.confusable.length > 0) this.restUntil = until + this.timeout * REST_AFTER_MISS;
  }

  private hold(until: number): void {
    for (const session of this.confusable) {
      session.readyAt = Math.max(session.readyAt, until);
      session.needsDrain = true;
    }
  }

  /** The time in which a device can't be polled because of the explorer does not count towards its `max_silence`. */
  private excuseSilence(until: number): void {
    for (const { silence, readyAt, outOfStep } of this.sessions)
      silence.holdUntil(Math.max(until, readyAt + (outOfStep ? this.timeout : 0)));
  }
}

function settingsOn({ settings, properties }: Device): Settings[] {
  return [settings, ...new Set(properties.map(({ definition }) => definition.settings))];
}
