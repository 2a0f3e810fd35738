import { asRigError, type RigError } from '../model/errors.js';
import type { Member, Property } from '../model/rig.js';
import type { Value } from '../model/value.js';
import type { Write } from './driver.js';
import { abandon, nothingToToggle, TOGGLE, type WriteOperation } from './operations.js';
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
    const count = session.driver.batch(session.queue.mergeable(admits));
    const sent = count > 0 ? await deliver(context, context.take(count) as WriteOperation[]) : [];
    delivered.push(...sent);
    for (const { write } of sent) written.add(write.member);
    if (sent.length === 0 || !sent.every(({ write }) => canShareReadBack(write.member))) break;
  } while (clock.now() < end);
  if (delivered.length > 0) await confirm(context, delivered);
}

function canShareReadBack({ role, definition }: Member): boolean {
  return role === 'property' && definition.affects.length === 0 && definition.settings.settle === 0;
}

/** Sends one batch. If that fails, its operations are settled or back in the queue, and nothing is returned. */
async function deliver(context: JobContext, operations: readonly WriteOperation[]): Promise<Delivered[]> {
  const members = operations.map((operation) => operation.change.member);
  const transaction = new Transaction(context, members, () =>
    Math.min(...operations.map((operation) => operation.deadline)),
  );
  try {
    const toggles = operations.filter((operation) => isToggle(operation) && operation.toggledTo === undefined);
    if (toggles.length > 0) await resolveToggles(context, transaction, toggles);
    const writes = operations.map(toWrite);
    const receipt = await context.session.driver.write(writes, transaction);
    for (const operation of operations) operation.markSent(transaction.firstSent);
    return operations.map((operation, at) => ({ operation, write: writes[at] as Write, receipt }));
  } catch (error) {
    retryOrFail(context, transaction, operations, asRigError(error));
    return [];
  }
}

function isToggle({ change }: WriteOperation): boolean {
  return 'value' in change && change.value === TOGGLE;
}

/** A toggle inverts what the device holds now, not what the last poll saw. */
async function resolveToggles(
  { session }: JobContext,
  transaction: Transaction,
  operations: readonly WriteOperation[],
): Promise<void> {
  const properties = operations.map((operation) => operation.change.member as Property);
  const held = new Map<Member, Value>();
  for (const { property, value, error } of await transaction.readAll(
    properties.filter((each) => each.definition.readable),
  )) {
    if (error) throw error;
    held.set(property, value);
  }
  for (const operation of operations) {
    const property = operation.change.member as Property;
    const value = held.get(property) ?? session.events.assumed(property);
    if (value === undefined) throw nothingToToggle();
    operation.toggledTo = !value;
  }
}

function toWrite({ change, toggledTo }: WriteOperation): Write {
  if (!('value' in change)) return change;
  return { member: change.member, value: change.value === TOGGLE ? toggledTo === true : change.value };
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
    operation.markSent(transaction.firstSent);
    operation.mayHaveActed ||= transaction.mayHaveActed;
    if (operation.mayHaveActed || error.code === 'device_error') {
      const uncertain = member.role === 'property' ? [member, ...operation.affects] : operation.affects;
      session.polls.pollNow(uncertain, clock.now());
      if (operation.mayHaveActed)
        for (const each of uncertain) if (!each.definition.readable) session.events.forget(each);
    }
    if (error.code === 'timeout') operation.misses++;
    // Setting a value twice does no harm. An action or a toggle that may have acted is never sent again.
    const repeatable = !operation.mayHaveActed || (member.role === 'property' && !isToggle(operation));
    const retry =
      error.code === 'timeout' && !session.isSilent && operation.misses <= member.definition.settings.retries;
    // One command's expiry or refusal must not fail those that only shared its frame.
    const onlySharedFrame = error.code === 'expired' || (error.code === 'device_error' && operations.length > 1);
    if (error.code === 'device_error') operation.alone = true;
    if (repeatable && (retry || onlySharedFrame) && line.isOpen && operation.deadline > clock.now())
      again.push(operation);
    else abandon(operation, error);
  }
  session.queue.putBack(again);
}
