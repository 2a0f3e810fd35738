import type { Outcome } from '../contract/result.js';
import { RigError } from '../model/errors.js';
import type { Member, Property } from '../model/rig.js';
import { Alarm, type Clock } from './clock.js';
import type { Reading, Write } from './driver.js';
import type { WriteOperation } from './operations.js';

/** How many reads are spread over one `confirm_within`. The pause between two is kept between 100 ms and 1 s. */
const READS_PER_WAIT = 20;

/** A write that the device has accepted, and that no read has shown yet. */
export interface SlowWrite {
  readonly operation: WriteOperation;
  readonly write: Write;
  /** Its outcome by the latest reading. */
  judge(): Outcome;
  /** Its status if the wait is cut short. */
  readonly status: Outcome['status'];
}

interface Waiting extends SlowWrite {
  readonly until: number;
  readonly interval: number;
}

/** Carries out `confirm_within` for one device. The line is free meanwhile, and ordinary polls do the reading. */
export class SlowWrites {
  private readonly waiting = new Map<Member, Waiting>();
  private readonly alarm: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly pollNow: (properties: readonly Property[]) => void,
  ) {
    this.alarm = new Alarm(clock, () => this.pollAll());
  }

  add(write: SlowWrite, until: number): void {
    const interval = Math.min(Math.max((until - this.clock.now()) / READS_PER_WAIT, 100), 1000);
    this.waiting.set(write.operation.change.member, { ...write, until, interval });
    write.operation.onAccepted?.();
    this.alarm.noLaterThan(Math.min(this.clock.now() + interval, until));
    if (write.operation.cancelled) this.sweep();
  }

  /** The writes that the device has accepted and does not show yet. */
  *writes(): Generator<Write> {
    for (const { write } of this.waiting.values()) yield write;
  }

  /** Settles the writes that these readings confirm, and those for which they were the last chance. */
  check(readings: readonly Reading[]): void {
    if (this.waiting.size === 0) return;
    for (const write of readings.flatMap(({ property }) => this.waiting.get(property) ?? [])) {
      const outcome = write.judge();
      if (!outcome.error || this.clock.now() >= write.until) this.settle(write, outcome);
    }
  }

  /**
   * Ends the waits for these values, because a newer write is changing them. A fall-back gets no error, since that
   * would have it tried again and undo the newer write.
   */
  supersede(members: readonly Member[]): void {
    if (this.waiting.size === 0) return;
    for (const write of members.flatMap((member) => this.waiting.get(member) ?? [])) {
      const error = new RigError('superseded', 'it was written, and a newer command came before a read showed it');
      this.settle(write, { status: write.status, error: write.operation.urgent ? undefined : error });
    }
  }

  /** Ends the waits that have been cancelled. With an error, it ends all the others too. */
  sweep(reason?: RigError): void {
    for (const write of this.waiting.values()) {
      const error = write.operation.cancelled ?? reason;
      if (!error) continue;
      const message = `written, but not seen to take effect: ${error.message}`;
      this.settle(write, { status: write.status, error: new RigError(error.code, message) });
    }
  }

  private settle({ operation }: Waiting, outcome: Outcome): void {
    this.waiting.delete(operation.change.member);
    if (this.waiting.size === 0) this.alarm.clear();
    operation.settle(outcome);
  }

  private pollAll(): void {
    const now = this.clock.now();
    for (const { interval, until } of this.waiting.values())
      this.alarm.noLaterThan(Math.min(now + interval, until > now ? until : Infinity));
    this.pollNow(
      [...this.waiting.values()].flatMap(({ operation }) => [
        operation.change.member as Property,
        ...operation.affects,
      ]),
    );
  }
}
