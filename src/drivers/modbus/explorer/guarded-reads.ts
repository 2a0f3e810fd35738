import type { Clock } from '../../../link/clock.js';
import { BUSY, DeviceBusy, isUnanswered, NoPath } from '../../../link/exchange-errors.js';
import { RigError } from '../../../model/errors.js';
import type { Range } from '../cell-reader.js';
import type { Master } from '../master.js';
import { exceptionIn, unpack } from '../pdu.js';
import type { Answer } from './survey.js';

/** After a miss the unit is left alone for this many timeouts, as a running bridge leaves it. */
export const LATE_REPLY_WINDOW = 2.25;
/** How often a read is repeated while frames come that nobody here has asked for. */
const MAX_CONTESTED = 6;

/** Reads cells that no rig file describes, and keeps late and foreign replies from passing for them. */
export abstract class GuardedReads {
  /** Until this time a late reply may come, so nothing is sent. */
  protected readyAt = 0;
  /** A request has gone unanswered, so the next reply may be its late answer. */
  protected isOutOfStep = false;

  constructor(
    protected readonly master: Master,
    protected readonly clock: Clock,
  ) {}

  /** Sends one read, no earlier than `readyAt`, and gives the reply's PDU. */
  protected abstract askOnce(unitId: number, range: Range, timeout: number): Promise<Buffer>;

  /** Reads cells, and never takes a late reply for them. It rejects only if the line itself is of no use. */
  async read(unitId: number, range: Range, timeout: number): Promise<Answer> {
    const { clock } = this;
    const busyUntil = clock.now() + BUSY.limit;
    let [previous, contested]: [Buffer | undefined, number] = [undefined, 0];
    for (;;) {
      const start = clock.now();
      let pdu: Buffer;
      try {
        pdu = await this.askOnce(unitId, range, timeout);
      } catch (error) {
        if (error instanceof DeviceBusy && clock.now() < busyUntil) {
          this.readyAt = clock.now() + BUSY.pause;
          continue;
        }
        if (error instanceof DeviceBusy || error instanceof NoPath) return { kind: 'refused', reason: error.message };
        if (!isUnanswered(error)) throw error;
        this.readyAt = Math.max(clock.now(), start + timeout) + timeout * (LATE_REPLY_WINDOW - 1);
        this.isOutOfStep = true;
        return { kind: 'unanswered', reason: error.message };
      }
      if (this.isOutOfStep) {
        // If this was the late reply, the real one is still to come. Both are thrown away.
        [this.isOutOfStep, this.readyAt] = [false, clock.now() + timeout];
      } else if (!this.master.strays.isContested(unitId) || previous?.equals(pdu)) return answerOf(pdu, range);
      else if (++contested < MAX_CONTESTED) [previous, this.readyAt] = [pdu, clock.now() + timeout / 2];
      else
        throw new RigError('device_error', 'replies come that were not asked for: stop any other master on the line');
    }
  }
}

function answerOf(pdu: Buffer, { table, start, end }: Range): Answer {
  const refusal = exceptionIn(pdu);
  return refusal
    ? { kind: 'refused', reason: refusal.message, exception: refusal.exception }
    : { kind: 'cells', cells: unpack(table, pdu.subarray(2), end - start) };
}
