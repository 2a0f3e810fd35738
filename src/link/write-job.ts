import { asRigError, type RigError } from '../model/errors.js';
import type { Member, Property } from '../model/rig.js';
import type { Value } from '../model/value.js';
import type { Write } from './driver.js';
import { abandon, nothingToToggle, TOGGLE, type WriteOrder } from './operations.js';
import { confirm, type Delivered } from './read-back.js';
import { Turn, type TurnContext } from './transaction.js';

/**
 * On a link so fast that a frame takes less than this many milliseconds, further waiting writes go out before the
 * read-back and share it. On a serial line one frame already takes longer, so each is read back at once.
 */
const BURST_TIME = 5;

/** Sends the writes at the front of a device's queue, then reads back what they changed. */
export async function runWrites(context: TurnContext): Promise<void> {
  const { lane, clock } = context;
  const end = clock.now() + BURST_TIME;
  const delivered: Delivered[] = [];
  const written = new Set<Member>();
  // A write that could hide an earlier one from the read-back starts a job of its own.
  const admits = (member: Member): boolean => written.size === 0 || (!written.has(member) && isPlain(member));
  do {
    const count = lane.driver.batch(lane.queue.mergeable(admits));
    const sent = count > 0 ? await deliver(context, lane.queue.take(count) as WriteOrder[]) : [];
    delivered.push(...sent);
    for (const { write } of sent) written.add(write.member);
    if (sent.length === 0 || !sent.every(({ write }) => isPlain(write.member))) break;
  } while (clock.now() < end);
  if (delivered.length > 0) await confirm(context, delivered);
}

function isPlain({ role, definition }: Member): boolean {
  return role === 'property' && definition.affects.length === 0 && definition.settings.settle === 0;
}

/** Sends one batch. If that fails, its orders are finished or back in the queue, and nothing is returned. */
async function deliver(context: TurnContext, orders: readonly WriteOrder[]): Promise<Delivered[]> {
  const members = orders.map((order) => order.change.member);
  const turn = new Turn(context, members, () => Math.min(...orders.map((order) => order.deadline)));
  try {
    const toggles = orders.filter((order) => isToggle(order) && order.toggledTo === undefined);
    if (toggles.length > 0) await resolveToggles(context, turn, toggles);
    const writes = orders.map(toWrite);
    const receipt = await context.lane.driver.write(writes, turn);
    return orders.map((order, at) => ({ order, write: writes[at] as Write, receipt }));
  } catch (error) {
    recover(context, turn, orders, asRigError(error));
    return [];
  }
}

function isToggle({ change }: WriteOrder): boolean {
  return 'value' in change && change.value === TOGGLE;
}

/** A toggle turns round what the device holds now, not what the last poll saw. */
async function resolveToggles({ lane }: TurnContext, turn: Turn, orders: readonly WriteOrder[]): Promise<void> {
  const properties = orders.map((order) => order.change.member as Property);
  const held = new Map<Member, Value>();
  for (const { property, value, error } of await turn.readAll(properties.filter((each) => each.definition.readable))) {
    if (error) throw error;
    held.set(property, value);
  }
  for (const order of orders) {
    const property = order.change.member as Property;
    const value = held.get(property) ?? lane.events.assumed(property);
    if (value === undefined) throw nothingToToggle();
    order.toggledTo = !value;
  }
}

function toWrite({ change, toggledTo }: WriteOrder): Write {
  if (!('value' in change)) return change;
  return { member: change.member, value: change.value === TOGGLE ? toggledTo === true : change.value };
}

/** Decides, for each order of a failed frame, between another try and its result. */
function recover(context: TurnContext, turn: Turn, orders: readonly WriteOrder[], error: RigError): void {
  const { lane, line, clock } = context;
  const again: WriteOrder[] = [];
  if (error.code === 'device_error') {
    lane.counts.errors++;
    lane.counts.lastError = error.message;
  }
  for (const order of orders) {
    const { member } = order.change;
    order.mayHaveActed ||= turn.mayHaveActed;
    if (order.mayHaveActed || error.code === 'device_error') {
      const doubted = member.role === 'property' ? [member, ...order.affects] : order.affects;
      lane.polls.hasten(doubted, clock.now());
      if (order.mayHaveActed) for (const each of doubted) if (!each.definition.readable) lane.events.forget(each);
    }
    if (error.code === 'timeout') order.misses = (order.misses ?? 0) + 1;
    // Setting a value twice does no harm. An action or a toggle that may have acted is never sent again.
    const repeatable = !order.mayHaveActed || (member.role === 'property' && !isToggle(order));
    const retry = error.code === 'timeout' && !lane.silent && (order.misses ?? 0) <= member.definition.settings.retries;
    // One command's expiry or refusal must not fail those that only shared its frame.
    const bystander = error.code === 'expired' || (error.code === 'device_error' && orders.length > 1);
    if (error.code === 'device_error') order.alone = true;
    if (repeatable && (retry || bystander) && line.isOpen && order.deadline > clock.now()) again.push(order);
    else abandon(order, error);
  }
  lane.queue.putBack(again);
}
