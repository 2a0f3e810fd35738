import type { Outcome } from '../../contract/result.js';
import { type Change, WriteOperation } from '../../link/operations.js';
import type { Member, Property } from '../../model/rig.js';
import { leadsToSafe } from './changes.js';

/** Why outputs are sent to their safe values ahead of the queue. */
export interface FallBackCause {
  readonly kind: 'command' | 'timer' | 'interlock' | 'watchdog' | 'stop' | 'reload';
  /** For people: `its time was up`. */
  readonly reason: string;
}

/** When a value that is written goes back to safe. Its `max_on` applies as well. Times are in milliseconds. */
export interface TimerOptions {
  /** This long after the write has worked. A function is asked when the write is sent, and again when it has worked. */
  readonly for?: number | (() => number);
  /** At this time by the clock. */
  readonly until?: number;
  /** A timer that is running goes on, where a write would usually replace it. */
  readonly keepsRunningTimer?: boolean;
}

/** What all the writes of one command have in common. */
export interface WriteOrigin {
  /** Commands are numbered as they are accepted. The steps of a ramp all have the number of its command. */
  readonly sequence: number;
  readonly acceptedAt: number;
  readonly fallBack?: FallBackCause;
  /** Set where a value that was commanded earlier is written again. That changes nothing that is remembered. */
  readonly rewrite?: 'restore' | 'repeat';
}

/** One target of an accepted command. docs/architecture.md draws its life. */
export class Write extends WriteOperation {
  private static count = 0;
  /** Writes are numbered as they are accepted, those of one command too. */
  readonly number: number = ++Write.count;
  /** The time at which its timer is stored to end, once the guard has let it go. Infinity stands for no timer. */
  private storedDue?: number;

  constructor(
    change: Change,
    /** All the values on devices that it changes besides its target. */
    readonly affected: readonly Property[],
    readonly origin: WriteOrigin,
    readonly timer: TimerOptions,
    deadline: number,
    onSettled: (outcome: Outcome) => void,
  ) {
    const onSameDevice = affected.filter(({ device }) => device === change.member.device);
    const isUrgentAction = change.member.role === 'action' && change.member.definition.settings.urgent === true;
    super(change, onSameDevice, deadline, origin.fallBack !== undefined || isUrgentAction, onSettled);
    this.sequence = origin.sequence;
    this.isRepeat = origin.rewrite === 'repeat';
  }

  get member(): Member {
    return this.change.member;
  }

  /** `waiting` for the guard; `released` to be stored and sent; or `settled` with its outcome. */
  get stage(): 'waiting' | 'released' | 'settled' {
    if (this.outcome) return 'settled';
    return this.storedDue === undefined ? 'waiting' : 'released';
  }

  get isTimed(): boolean {
    return this.timerDue(0) < Infinity;
  }

  /** When the output must go to safe, should the bridge die before this write has settled. */
  get dueAfterCrash(): number {
    return this.storedDue ?? Infinity;
  }

  /** It is not sent again once its `max_on` has run out, counted from the first try. */
  override markSent(firstSent: WriteOperation['firstSent']): void {
    super.markSent(firstSent);
    if (firstSent) this.deadline = Math.min(this.deadline, this.limitFrom(firstSent.time));
  }

  release(now: number): void {
    this.storedDue = this.timerDue(now);
  }

  /** When its timer ends if the write works at `now`. `max_on` is a limit, so it counts from the first byte. */
  timerDue(now: number): number {
    if (!('value' in this.change) || leadsToSafe(this.change) || this.isRepeat) return Infinity;
    const { for: duration = Infinity, until = Infinity } = this.timer;
    const left = typeof duration === 'function' ? duration() : duration;
    return Math.min(now + left, until, this.limitFrom(this.firstSent?.time ?? now));
  }

  /** When `max_on` runs out, counted from `start`. */
  limitFrom(start: number): number {
    if (!('value' in this.change) || leadsToSafe(this.change)) return Infinity;
    return start + (this.change.member.definition.maxOn ?? Infinity);
  }
}
