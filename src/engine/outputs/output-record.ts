import type { Outcome } from '../../contract/result.js';
import { RigError } from '../../model/errors.js';
import type { Property } from '../../model/rig.js';
import { formatValue, type Value } from '../../model/value.js';
import { stableKey } from '../storage/output-identity.js';
import { effectOn } from './changes.js';
import type { FallBackCause, Write } from './write.js';

/** Made once, because every command needs it at hand and a stack trace is slow to take. */
export const SUPERSEDED = new RigError('superseded', 'a newer command replaced it');

export const TIME_IS_UP: FallBackCause = { kind: 'timer', reason: 'its time was up' };

/** How long after a failed fall-back the next try is due, in milliseconds. */
const RETRY_DELAY = 1000;

/** The output must go to safe at `due`. A fall-back is a timer that is due now, and stays until it has worked. */
export interface Timer {
  readonly due: number;
  readonly cause: FallBackCause;
  /** An attempt to go to safe has failed, and that has been reported. */
  readonly failing: boolean;
}

/** The value that `repeat` writes again at `due`, as text, with the number of the command that set it. */
export interface Repeat {
  readonly text: string;
  readonly sequence: number;
  readonly due: number;
  /** The last try has failed, and that has been reported. */
  readonly failing: boolean;
}

export interface RunningRamp {
  readonly sequence: number;
  /** Tells the ramp that it must leave the output where it is. */
  interrupted(error: RigError): void;
}

/** A write that has been accepted and has not settled, as one output sees it. */
export interface PendingWrite {
  readonly write: Write;
  /** False where the write only `affects` this output. */
  readonly isTarget: boolean;
  /** What it leaves the output with, if that is known beforehand. */
  readonly value: Value | undefined;
  readonly isSafe: boolean;
}

/** A part of a record. A command can change it only if no newer command has, in whatever order the two finish. */
class NewestWins<Item> {
  item?: Item;
  private sequence = 0;

  accepts(sequence: number): boolean {
    return sequence >= this.sequence;
  }

  isFrom(sequence: number): boolean {
    return sequence === this.sequence;
  }

  set(sequence: number, item: Item | undefined): void {
    if (!this.accepts(sequence)) return;
    this.sequence = sequence;
    this.item = item;
  }
}

/**
 * All that is wanted of one output: the writes on their way to it, and its timer, ramp, repeat and remembered value.
 */
export class OutputRecord {
  /** Oldest first. */
  readonly pending: PendingWrite[] = [];
  ramp?: RunningRamp;
  private readonly timerSlot = new NewestWins<Timer>();
  private readonly repeatSlot = new NewestWins<Repeat>();
  private readonly valueSlot = new NewestWins<string>();
  /** What the output held after the last write to it, if that is known. */
  private lastWritten?: Value;

  /** The identity is the output's property, or only its stable key while the rig has no such output. */
  constructor(public identity: Property | string) {}

  get property(): Property | undefined {
    return typeof this.identity === 'string' ? undefined : this.identity;
  }

  /** Names the output in the data directory, and across a reload. */
  get key(): string {
    return typeof this.identity === 'string' ? this.identity : stableKey(this.identity);
  }

  get timer(): Timer | undefined {
    return this.timerSlot.item;
  }

  get repeat(): Repeat | undefined {
    return this.repeatSlot.item;
  }

  /** Nothing is wanted of the output, so the record can go. */
  get isEmpty(): boolean {
    return this.pending.length === 0 && !this.ramp && !this.timer && !this.repeat && this.valueSlot.item === undefined;
  }

  /** When a restart must send the output to safe. A write that may be on the wire counts. */
  get dueToStore(): number | undefined {
    let due = this.timer?.due ?? Infinity;
    for (const { write, isTarget } of this.pending) if (isTarget) due = Math.min(due, write.dueAfterCrash);
    return due < Infinity ? due : undefined;
  }

  /** The value that the bridge holds, or the one to restore, as text. A write that may be on the wire counts. */
  get rememberedValue(): string | undefined {
    if (!this.remembersValue) return this.valueSlot.item;
    const newest = this.pending.findLast((entry) => entry.write.stage === 'released' && this.decidesValue(entry));
    return newest ? this.valueToRemember(newest) : this.valueSlot.item;
  }

  /** Whether the bridge holds this output's value itself, or is to restore it. */
  get remembersValue(): boolean {
    const { property } = this;
    return property !== undefined && (property.source === 'bridge' || property.definition.restore);
  }

  /** Sets the timer outside of any command: from the data directory, or to bring a retry forward. */
  replaceTimer(timer: Timer): void {
    this.timerSlot.item = timer;
  }

  /** Sets the remembered value outside of any command: from the data directory, or to forget it. */
  replaceValue(text: string | undefined): void {
    this.valueSlot.item = text;
  }

  /** Moves the repeat on or ends it, unless a command has replaced it since. */
  replaceRepeat(current: Repeat, next: Repeat | undefined): void {
    if (this.repeat === current) this.repeatSlot.item = next;
  }

  /** Takes in a write that has just been accepted. Gives the older writes that it replaces before they are sent. */
  accept(write: Write): Write[] {
    const property = this.property as Property;
    const { sequence, acceptedAt, fallBack, rewrite } = write.origin;
    const value = effectOn(property, write.change);
    const isSafe = value !== undefined && value === property.definition.safe;
    const entry: PendingWrite = { write, isTarget: write.member === property, value, isSafe };
    const replaced = this.pending.filter((older) => isReplacedBy(older, entry));
    const mayRepeat = this.repeat || this.pending.some((older) => older.isTarget && !older.write.origin.fallBack);
    this.pending.push(entry);

    if (this.ramp && this.ramp.sequence < sequence) this.interruptRamp(SUPERSEDED);
    if (fallBack && entry.isTarget)
      this.timerSlot.set(sequence, { due: acceptedAt, cause: fallBack, failing: this.timer?.failing === true });
    // An OFF counts even if it fails, or `restore` or `repeat` would switch the output on again.
    if (isSafe && !rewrite && property.source === 'device') {
      this.valueSlot.set(sequence, this.valueToRemember(entry));
      if (mayRepeat) this.repeatFrom(entry);
    }
    return replaced.map((older) => older.write);
  }

  /** Whether the write could overtake an older one if it were sent now. One device's queue keeps its own order. */
  mustWaitForOlder(write: Write): boolean {
    const { isSafe } = this.pending.find((entry) => entry.write === write) as PendingWrite;
    for (const older of this.pending) {
      if (older.write === write) break;
      const isAheadInQueue = older.write.stage === 'released' && older.write.member.device === write.member.device;
      if (!isAheadInQueue && !(isSafe && older.isSafe)) return true;
    }
    return false;
  }

  /** Takes in a write's outcome. `held` is what the output is known to hold now. */
  settle(write: Write, outcome: Outcome, held: Value | undefined, now: number): void {
    const at = this.pending.findIndex((entry) => entry.write === write);
    const entry = this.pending.splice(at, 1)[0] as PendingWrite;
    const { sequence, fallBack } = write.origin;
    if (fallBack && entry.isTarget && outcome.error)
      this.timerSlot.set(sequence, { due: now + RETRY_DELAY, cause: fallBack, failing: true });
    // A write that surely has not acted leaves nothing behind, and neither does a repeat.
    if (outcome.status === 'failed' || write.isRepeat) return;

    // A fall-back has overtaken an older write to this output, which therefore has the last word.
    if (!entry.isTarget && this.pending.slice(0, at).some(({ isTarget }) => isTarget)) return;

    if (this.decidesValue(entry)) this.valueSlot.set(sequence, this.valueToRemember(entry));
    if (this.decidesRepeat(entry)) this.repeatFrom(entry, outcome.status !== 'unknown' || entry.isSafe);
    if (entry.isTarget) {
      this.lastWritten = held;
      this.startTimer(write, outcome, now);
    } else if (!outcome.error && this.isTimerOvertaken(entry, held)) this.timerSlot.set(sequence, undefined);
  }

  /** Starts `max_on` for a write that the device has accepted. An earlier timer holds until the write has worked. */
  startLimit(write: Write, now: number): void {
    const due = write.limitFrom(write.firstSent?.time ?? now);
    if (due < (this.timer?.due ?? Infinity))
      this.timerSlot.set(write.origin.sequence, { due, cause: TIME_IS_UP, failing: false });
  }

  startRamp(ramp: RunningRamp): void {
    this.interruptRamp(SUPERSEDED);
    this.ramp = ramp;
  }

  interruptRamp(error: RigError): void {
    this.ramp?.interrupted(error);
    this.ramp = undefined;
  }

  /**
   * Whether the write decides the value to remember. A restore only acts on that value, and a side effect does not
   * undo what its own command has set.
   */
  private decidesValue({ write: { origin }, isTarget }: PendingWrite): boolean {
    if (origin.rewrite || !this.valueSlot.accepts(origin.sequence)) return false;
    return isTarget || !this.valueSlot.isFrom(origin.sequence);
  }

  /** A command or a restore starts a repeat, and a side effect ends it. A move to safe has changed it when it came. */
  private decidesRepeat({ write: { origin }, isTarget, isSafe }: PendingWrite): boolean {
    return isTarget ? !origin.fallBack : !isSafe && !origin.rewrite && !this.repeatSlot.isFrom(origin.sequence);
  }

  /** Repeats what the write leaves the output with. If that is not known, or the write may have failed, nothing is. */
  private repeatFrom({ write, value }: PendingWrite, hasWorked = true): void {
    const period = this.property?.definition.repeat;
    const { sequence, acceptedAt } = write.origin;
    const due = (write.firstSent?.time ?? acceptedAt) + (period ?? Infinity);
    const isRepeated = hasWorked && period !== undefined && value !== undefined;
    this.repeatSlot.set(sequence, isRepeated ? { text: formatValue(value), sequence, due, failing: false } : undefined);
  }

  /** Only a write that is known to have worked replaces a running timer. After any other, the earlier time holds. */
  private startTimer(write: Write, outcome: Outcome, now: number): void {
    const due = write.timerDue(now);
    const replacesTimer = !outcome.error && !write.timer.keepsRunningTimer;
    if (replacesTimer || due < (this.timer?.due ?? Infinity))
      this.timerSlot.set(
        write.origin.sequence,
        due < Infinity ? { due, cause: TIME_IS_UP, failing: false } : undefined,
      );
  }

  /**
   * Whether an action has left the output's timer with nothing to end. A safe action must be seen to have worked. Any
   * other must have set another active value: it may have changed nothing, or have paused the output for a moment.
   */
  private isTimerOvertaken({ isSafe }: PendingWrite, held: Value | undefined): boolean {
    const { safe, maxOn } = this.property?.definition ?? {};
    if (held === undefined || held === safe) return isSafe && held === safe;
    return !isSafe && maxOn === undefined && this.lastWritten !== undefined && held !== this.lastWritten;
  }

  /** What an action has changed is not restored, and a timed value is restored as the safe one. */
  private valueToRemember({ write, isTarget, value }: PendingWrite): string | undefined {
    const { source, definition } = write.member as Property;
    if (!isTarget || value === undefined || (source === 'device' && !definition.restore)) return undefined;
    return formatValue(source === 'device' && write.isTimed ? (definition.safe as Value) : value);
  }
}

/**
 * A write that still waits for the guard is pointless once a newer one decides the same output otherwise. So is a
 * repeat that is not on the wire yet, and a move that an urgent action would overtake.
 */
function isReplacedBy(older: PendingWrite, newer: PendingWrite): boolean {
  const { urgent, origin } = newer.write;
  if (urgent && !origin.fallBack && older.write.origin.sequence < origin.sequence)
    return !older.write.urgent && !older.isSafe;
  if (!older.isTarget || newer.write.isRepeat) return false;
  if (older.write.isRepeat) return true;
  if (older.write.stage !== 'waiting') return false;
  return newer.isSafe ? !older.isSafe : newer.isTarget;
}
