import { actionsAround, hasSideEffects } from '../model/affects.js';
import { asRigError, RigError } from '../model/errors.js';
import type { Action, Member, Property } from '../model/rig.js';
import type { Args, Value } from '../model/value.js';
import { frameWithOldest, mayBeSorted } from './any-order.js';
import type { DeviceSession } from './device-session.js';
import type { Receipt, Write } from './driver.js';
import { isUnanswered } from './exchange-errors.js';
import { isUrgent, needsOwnFrame } from './operation-queue.js';
import { abandon, TOGGLE, type WriteOperation } from './operations.js';
import { type PreparedWrite, prepare } from './prepare-write.js';
import { confirm, type Delivered } from './read-back.js';
import { type JobContext, Transaction } from './transaction.js';

/**
 * On a link so fast that a frame takes less than this many milliseconds, further waiting writes go out before the
 * read-back and share it. On a serial line one frame already takes longer, so each is read back at once.
 */
const BURST_TIME = 5;

/** Sends the writes at the front of a device's queue, then reads back what they changed. */
export async function runWrites(context: JobContext): Promise<void> {
  const { session, clock } = context;
  const end = clock.now() + BURST_TIME;
  const delivered: Delivered[] = [];
  const written = new Set<Member>();
  // A write that could hide an earlier one from the read-back starts a job of its own.
  const admits = (member: Member): boolean => written.size === 0 || (!written.has(member) && canShareReadBack(member));
  do {
    const { queue, driver } = session;
    if (mayBeSorted(queue.first)) queue.moveToFront(frameWithOldest(queue.mergeable(admits), driver));
    const count = driver.batch(membersOf(queue.mergeable(admits)));
    const sent = count > 0 ? await deliver(context, context.take(count) as WriteOperation[]) : [];
    delivered.push(...sent);
    for (const { write } of sent) written.add(write.member);
    if (sent.length === 0 || !sent.every(({ write }) => canShareReadBack(write.member))) break;
  } while (clock.now() < end);
  if (delivered.length > 0) await confirm(context, delivered);
}

function* membersOf(operations: Iterable<WriteOperation>): Generator<Member> {
  for (const { change } of operations) yield change.member;
}

function canShareReadBack(member: Member): boolean {
  const isPlain = member.role === 'property' && !hasSideEffects(member) && !needsOwnFrame(member);
  return isPlain && member.definition.settings.settle === 0;
}

/** Sends one batch. If that fails, its operations are settled or back in the queue, and nothing is returned. */
async function deliver(context: JobContext, operations: readonly WriteOperation[]): Promise<Delivered[]> {
  const members = operations.map(({ change }) => change.member);
  // A write with actions round it is alone in its batch.
  const first = members[0] as Member;
  if (hasSideEffects(first)) members.push(...actionsAround(first, 'before'), ...actionsAround(first, 'after'));
  const deadline = (): number => Math.min(...operations.map((operation) => operation.deadline));
  const transaction = new Transaction(context, members, deadline, operations.some(isUrgent));
  try {
    const writes = await prepare(context.session, transaction, operations);
    // A write that can be skipped is alone in its batch.
    const { operation, alreadyHeld } = writes[0] as PreparedWrite;
    if (alreadyHeld && !operation.cancelled) {
      context.session.events.publishAgain(first as Property);
      operation.settle({ status: 'confirmed', value: alreadyHeld.value });
      return [];
    }
    const receipt = await send(context, transaction, writes);
    return writes.map((write) => Object.assign(write, { receipt }));
  } catch (error) {
    retryOrFail(context, transaction, operations, asRigError(error));
    return [];
  }
}

/** Sends the frame, between the actions of `before` and `after`. Nothing else reaches the device meanwhile. */
async function send(context: JobContext, transaction: Transaction, writes: readonly PreparedWrite[]): Promise<Receipt> {
  const { session, clock } = context;
  const { operation, write } = writes[0] as PreparedWrite;
  const pauseAfter = ({ definition }: Member): void => {
    session.readyAt = Math.max(session.readyAt, clock.now() + definition.settings.settle);
    session.silence.holdUntil(session.readyAt);
  };
  const sendFrame = (frame: readonly Write[]): Promise<Receipt> =>
    session.driver.write(frame, transaction, session.slowWrites.writes());
  const run = (action: Action, side: string): Promise<Receipt> =>
    sendFrame([{ member: action, args: defaultArgs(action) }]).catch((thrown: unknown) => {
      const { code, message } = asRigError(thrown);
      throw new RigError(code, `${action.definition.name}, which runs ${side} the write, failed: ${message}`);
    });
  let hasActed = false;
  try {
    for (const action of actionsAround(write.member, 'before')) {
      await run(action, 'before');
      operation.mayHaveActed ||= hasSideEffects(action);
      pauseAfter(action);
    }
    const receipt = await sendFrame(writes.map((each) => each.write));
    hasActed = true;
    let last: Member = write.member;
    for (const action of actionsAround(write.member, 'after')) {
      transaction.markPartlyWritten();
      pauseAfter(last);
      await run(action, 'after');
      last = action;
    }
    if (last !== write.member) pauseAfter(last);
    return receipt;
  } finally {
    for (const each of writes) each.operation.markSent(transaction.firstSent);
    if (hasActed || transaction.mayHaveActed) for (const each of writes) noteChange(session, each.operation);
  }
}

/** For a write that has reached its device, or may have. */
export function noteChange(session: DeviceSession, { change: { member }, affects, isRepeat }: WriteOperation): void {
  const changed = member.role === 'property' ? [member, ...affects] : affects;
  if (!isRepeat) session.slowWrites.supersede(changed);
  session.events.expectChange(changed);
  for (const each of changed) if (each.definition.settings.skip_equal) session.unconfirmed.set(each, undefined);
}

function defaultArgs({ definition }: Action): Args {
  return Object.fromEntries([...definition.args].map(([name, arg]) => [name, arg.default as Value]));
}

function isToggle({ change }: WriteOperation): boolean {
  return 'value' in change && change.value === TOGGLE;
}

/** Decides, for each operation of a failed frame, between another try and its result. */
function retryOrFail(
  context: JobContext,
  transaction: Transaction,
  operations: readonly WriteOperation[],
  error: RigError,
): void {
  const { session, line, clock } = context;
  const again: WriteOperation[] = [];
  if (error.code === 'device_error') {
    session.counts.errors++;
    session.counts.lastError = error.message;
  }
  for (const operation of operations) {
    const { member } = operation.change;
    operation.mayHaveActed ||= transaction.mayHaveActed;
    if (operation.mayHaveActed || error.code === 'device_error') {
      const uncertain = member.role === 'property' ? [member, ...operation.affects] : operation.affects;
      session.polls.pollNow(uncertain, clock.now());
      if (operation.mayHaveActed)
        for (const each of uncertain)
          if (!each.definition.readable && !session.wasReportedSince(operation, each)) session.events.forget(each);
    }
    if (isUnanswered(error)) operation.misses++;
    // Setting a value twice does no harm. An action or a toggle that may have acted is never sent again.
    const repeatable = !operation.mayHaveActed || (member.role === 'property' && !isToggle(operation));
    // The device may ignore merged frames, so a fall-back that shared one always gets a try in a smaller one.
    const retries = Math.max(member.definition.settings.retries, operation.urgent && operations.length > 1 ? 1 : 0);
    const retry = isUnanswered(error) && !session.isSilent && operation.misses <= retries;
    // One command's expiry or refusal must not fail those that only shared its frame.
    const onlySharedFrame = error.code === 'expired' || (error.code === 'device_error' && operations.length > 1);
    if (error.code === 'device_error') operation.alone = true;
    if (repeatable && (retry || onlySharedFrame) && line.isOpen && operation.deadline > clock.now())
      again.push(operation);
    else abandon(operation, error);
  }
  session.queue.putBack(again);
}
