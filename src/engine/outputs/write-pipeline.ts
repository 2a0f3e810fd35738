import { EventEmitter } from 'node:events';
import type { Outcome, Outcomes } from '../../contract/result.js';
import { type Clock, Sleepers } from '../../link/clock.js';
import { type Change, nothingToToggle, TOGGLE } from '../../link/operations.js';
import { affectedBy } from '../../model/affects.js';
import { RigError } from '../../model/errors.js';
import type { Member, Property, Rig } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import type { Dispatcher } from '../dispatcher.js';
import type { StateQuality } from '../state/state-quality.js';
import { leadsToSafe } from './changes.js';
import type { InterlockGuard } from './interlock-guard.js';
import { strictest, WAIT_FOR_OTHERS } from './interlock-rules.js';
import { type OutputRecord, SUPERSEDED } from './output-record.js';
import type { RecordPersistence } from './record-persistence.js';
import type { RecordTable } from './record-table.js';
import { type FallBackCause, type TimerOptions, Write, type WriteOrigin } from './write.js';

/** What a command, scene, ramp step, timer, fall-back, restore or repeat asks for. */
export interface WriteRequest {
  readonly changes: readonly Change[];
  /** How long each write may wait to be sent, in milliseconds. */
  readonly expires: number;
  readonly timerFor?: (member: Member) => TimerOptions;
  /** Makes it a fall-back, which goes ahead of the queue and is tried until it holds. */
  readonly fallBack?: FallBackCause;
  readonly rewrite?: WriteOrigin['rewrite'];
  /** For a step of a ramp, or a repeat: the number that its command was given. */
  readonly sequence?: number;
  /** The writes that leave their safe value wait for this, such as a read that the guard should see first. */
  readonly after?: Promise<unknown>;
}

interface PipelineOptions {
  readonly rig: () => Rig;
  readonly records: RecordTable;
  readonly store: RecordPersistence;
  readonly guard: InterlockGuard;
  readonly dispatcher: Dispatcher;
  readonly quality: StateQuality;
  readonly clock: Clock;
}

/** A write with the records of its target and of all that it affects. An action has no record of its own. */
interface Accepted {
  readonly write: Write;
  readonly own?: OutputRecord;
  readonly records: readonly OutputRecord[];
  readonly settled: Promise<void>;
  /** The `after` of its request has not settled yet. */
  isEarly: boolean;
}

/** How long a move that no command asked for may wait for its device, in milliseconds. */
export const OWN_EXPIRY = 5000;

/**
 * The one way to an output. It emits `waiting` when the guard holds writes back, `settled` for each write, and `done`
 * when all the writes of a request have settled and been stored.
 */
export class WritePipeline extends EventEmitter<{ waiting: []; settled: [write: Write]; done: [] }> {
  /** The writes that the guard holds back. */
  readonly waiting = new Set<Write>();
  /** The outputs that a reload is about to close. They take no write that would start or replace a timer. */
  isClosing?: (output: Property) => boolean;
  private readonly unsettled = new Map<Write, Accepted>();
  private readonly sleepers: Sleepers;
  private lastSequence = 0;

  constructor(private readonly options: PipelineOptions) {
    super();
    this.sleepers = new Sleepers(options.clock);
    options.records.on('changed', () => this.reconsider());
  }

  /**
   * Carries out a request. It rejects only if the request is refused whole, before anything has changed. Whatever need
   * not wait is in its device's queue before this returns, so requests keep their order.
   */
  async write(request: WriteRequest): Promise<Outcomes> {
    const { guard, dispatcher } = this.options;
    // 1. Validate.
    const changes = this.validate(request);
    // 2. Guard: refuse the whole, or accept it and let each write go as soon as it may.
    guard.check(changes);
    const accepted = this.accept(changes, request);
    void request.after?.then(() => {
      for (const each of accepted) each.isEarly = false;
      this.reconsider();
    });
    for (let left = accepted; left.length > 0; left = left.filter(isWaiting)) {
      const { released, nextLook } = this.release(left);
      // 3. Store, so that a crash from here on leaves no output without its timer.
      const stored = this.store(released);
      // 4. Send, and 5. confirm: the link reads each value back.
      dispatcher.send(stored);
      if (left.some(isWaiting)) this.emit('waiting');
      if (left.every(isWaiting)) await this.sleepers.sleepUntil(nextLook);
    }
    // 6. Settle: each outcome changes the records as it comes, in `settle`.
    await Promise.all(accepted.map(({ settled }) => settled));
    const outcomes = this.storeOutcomes(accepted);
    this.emit('done');
    await dispatcher.readAffectedElsewhere(outcomes);
    return outcomes;
  }

  nextSequence(): number {
    return ++this.lastSequence;
  }

  /** Has the waiting writes looked at again, because something that they may wait for has changed. */
  reconsider(): void {
    this.sleepers.wakeAll();
  }

  /**
   * Sets held values to safe that still wait for their dependants, since a reload or a stop would lose those writes.
   */
  finishHeldValues(): void {
    const isHeldSafe = ({ member, change }: Write): boolean => member.source === 'bridge' && leadsToSafe(change);
    this.options.dispatcher.send([...this.waiting].filter(isHeldSafe));
  }

  /** Ends the matching writes that are not on the wire yet. Resolves once the others among them have settled too. */
  cancel(matches: (write: Write) => boolean, error: RigError): Promise<unknown> {
    const matching = [...this.unsettled.values()].filter(({ write }) => matches(write));
    this.callOff(
      matching.map(({ write }) => write),
      error,
    );
    return Promise.all(matching.map(({ settled }) => settled));
  }

  private callOff(writes: readonly Write[], error: RigError): void {
    for (const write of writes) {
      write.cancel(error);
      if (write.stage === 'waiting') write.settle({ status: 'failed', error });
    }
    this.options.dispatcher.removeCancelled(writes);
  }

  /**
   * Decides each toggle whose value must be known beforehand. Any other is decided when its turn comes, from what the
   * device holds then.
   */
  private validate({ changes, timerFor }: WriteRequest): Change[] {
    const { guard, records } = this.options;
    return changes.map((change) => {
      if (!('value' in change)) return change;
      const { member } = change;
      const { for: duration, until = Infinity } = timerFor?.(member) ?? {};
      const isTimed = duration !== undefined || until < Infinity || member.definition.maxOn !== undefined;
      if ((isTimed || records.find(member)?.timer) && !leadsToSafe(change) && this.isClosing?.(member))
        throw new RigError('offline', `${pathOf(member)} is being reloaded: send it again`);
      const { restore, repeat } = member.definition;
      const isNeeded =
        isTimed || member.source === 'bridge' || restore || repeat !== undefined || guard.involves(member);
      if (change.value !== TOGGLE || !isNeeded) return change;
      const expected = guard.expectedValue(member);
      if (expected === undefined) throw nothingToToggle();
      return { member, value: !expected };
    });
  }

  /** Gives the request its number, and enters each of its writes in the records. */
  private accept(changes: readonly Change[], request: WriteRequest): Accepted[] {
    const { records: table, rig, guard, clock } = this.options;
    const { sequence = this.nextSequence(), fallBack, rewrite, expires, timerFor } = request;
    const origin: WriteOrigin = { sequence, acceptedAt: clock.now(), fallBack, rewrite };
    // A fall-back never expires while the guard holds it. Its time starts in `release`.
    const deadline = fallBack ? Infinity : origin.acceptedAt + expires;
    return changes.map((change) => {
      const { member } = change;
      const affected = affectedBy(rig(), member).filter(({ source }) => source === 'device');
      const own = member.role === 'property' ? table.of(member) : undefined;
      const records = affected.map((each) => table.of(each));
      if (own) records.unshift(own);
      const isEarly = request.after !== undefined && !leadsToSafe(change);
      let resolve: () => void;
      const settled = new Promise<void>((done) => {
        resolve = done;
      });
      const write = new Write(change, affected, origin, timerFor?.(member) ?? {}, deadline, (outcome) => {
        this.settle(accepted, outcome);
        resolve();
      });
      const accepted: Accepted = { write, own, records, settled, isEarly };
      this.unsettled.set(write, accepted);
      write.isInterlocked = guard.involves(member);
      write.onAccepted = () => {
        own?.startLimit(write, clock.now());
        if (own) table.changed(own);
      };
      const replaced: Write[] = [];
      for (const record of records) replaced.push(...record.accept(write));
      if (replaced.length > 0) this.callOff(replaced, SUPERSEDED);
      for (const record of records) table.changed(record);
      return accepted;
    });
  }

  /** Gives the writes that may go now, and when to look at the others again. It ends those that never will. */
  private release(candidates: readonly Accepted[]): { released: Accepted[]; nextLook: number } {
    const { guard, clock, records: table } = this.options;
    const now = clock.now();
    const released: Accepted[] = [];
    let nextLook = Infinity;
    for (const accepted of candidates.filter(isWaiting)) {
      const { write, records } = accepted;
      const isBehind = accepted.isEarly || records.some((record) => record.mustWaitForOlder(write));
      const decision = isBehind ? strictest([guard.decide(write), WAIT_FOR_OTHERS]) : guard.decide(write);
      if (decision.kind === 'refuse') write.settle({ status: 'failed', error: decision.error });
      else if (write.deadline <= now && (decision.kind === 'wait' || this.waiting.has(write))) {
        const message = `it expired while it waited for ${isBehind ? 'an earlier command' : 'an interlock'}`;
        write.settle({ status: 'failed', error: new RigError('expired', message) });
      } else if (decision.kind === 'wait') {
        this.waiting.add(write);
        nextLook = Math.min(nextLook, decision.until, write.deadline);
      } else {
        this.waiting.delete(write);
        if (write.origin.fallBack) write.deadline = now + OWN_EXPIRY;
        write.release(now);
        for (const record of records) table.changed(record);
        released.push(accepted);
      }
    }
    return { released, nextLook };
  }

  /**
   * Gives the writes to send. Without the disk, no timer can be promised and no held value kept; going to safe works.
   */
  private store(released: readonly Accepted[]): Write[] {
    const { store } = this.options;
    const error = store.save();
    const isUnstored = ({ write, own }: Accepted): boolean =>
      own !== undefined &&
      !leadsToSafe(write.change) &&
      (!store.hasTimerBy(own, write.dueAfterCrash) || (write.member.source === 'bridge' && !store.hasValueOf(own)));
    if (error && released.some(isUnstored)) {
      for (const { write } of released) if (!leadsToSafe(write.change)) write.settle({ status: 'failed', error });
    }
    return released.map(({ write }) => write).filter(({ stage }) => stage === 'released');
  }

  private settle({ write, records }: Accepted, outcome: Outcome): void {
    const { quality, clock, records: table } = this.options;
    this.unsettled.delete(write);
    this.waiting.delete(write);
    for (const record of records) {
      const { property } = record;
      // A value on another device is only read again after this.
      const isUnconfirmed = outcome.status === 'unknown' || property?.device !== write.member.device;
      if (property && isUnconfirmed && outcome.status !== 'failed') quality.markUncertain(property);
      if (property === write.member && outcome.status !== 'failed' && outcome.status !== 'unknown') {
        const isShown = outcome.status === 'confirmed' || !property.definition.readable;
        quality.writeAccepted(property, !isShown && !leadsToSafe(write.change));
      }
      record.settle(write, outcome, property && quality.known(property), clock.now());
      table.changed(record);
    }
    this.emit('settled', write);
  }

  /** Saves what the outcomes have changed. A write whose value can't be remembered has still acted, and says both. */
  private storeOutcomes(accepted: readonly Accepted[]): Outcomes {
    const { store } = this.options;
    const error = store.save();
    return accepted.map(({ write, records }) => {
      const outcome = write.outcome as Outcome;
      if (!error || outcome.error || records.every((record) => store.hasValueOf(record)))
        return [write.member, outcome];
      return [
        write.member,
        { ...outcome, warning: error.message, error: leadsToSafe(write.change) ? undefined : error },
      ];
    });
  }
}

function isWaiting({ write }: Accepted): boolean {
  return write.stage === 'waiting';
}
