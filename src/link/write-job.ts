import { asRigError, RigError } from '../model/errors.js';
import type { Member, Property } from '../model/rig.js';
import { formatValue, type Value } from '../model/value.js';
import type { Reading, Receipt, Write } from './driver.js';
import { abandon, nothingToToggle, type Outcome, TOGGLE, type WriteOrder } from './orders.js';
import { Turn, type TurnContext } from './turn.js';

/** Sends the writes at the front of a device's queue that fit one frame, then reads back what they changed. */
export async function runWrites(context: TurnContext): Promise<void> {
  const { lane } = context;
  const orders = lane.queue.take(lane.driver.batch(lane.queue.mergeable())) as WriteOrder[];
  const members = orders.map((order) => order.change.member);
  const turn = new Turn(context, members, Math.min(...orders.map((order) => order.deadline)));
  try {
    const toggles = orders.filter((order) => isToggle(order) && order.toggledTo === undefined);
    if (toggles.length > 0) await resolveToggles(context, turn, toggles);
    const writes = orders.map(toWrite);
    await confirm(context, turn, orders, writes, await lane.driver.write(writes, turn));
  } catch (error) {
    recover(context, turn, orders, asRigError(error));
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

async function confirm(
  context: TurnContext,
  turn: Turn,
  orders: readonly WriteOrder[],
  writes: readonly Write[],
  receipt: Receipt,
): Promise<void> {
  const { lane, clock } = context;
  const altered = receipt === 'altered';
  const status = altered ? 'acknowledged' : receipt;
  const changed = new Set<Property>();
  for (const write of writes) {
    if (!('value' in write)) continue;
    const { readable, settings } = write.member.definition;
    if (readable && (altered || settings.confirm === 'read')) changed.add(write.member);
    else if (altered) lane.events.forget(write.member);
    else lane.events.reading({ property: write.member, value: write.value }, true);
  }
  const verified = new Set(changed);
  for (const property of orders.flatMap((order) => order.affects)) {
    if (property.definition.readable) changed.add(property);
    else lane.events.forget(property);
  }
  // Polls wait too, so none can publish a value from before the device has settled.
  const settle = Math.max(...writes.map((write) => write.member.definition.settings.settle));
  if (settle > 0) lane.readyAt = clock.now() + settle;

  const readings = new Map<Property, Reading>();
  for (const reading of changed.size > 0 ? await turn.readAll([...changed]) : []) {
    readings.set(reading.property, reading);
    if (reading.error) lane.polls.hasten([reading.property], clock.now());
    else lane.events.reading(reading, true);
  }
  const outcomeOf = (write: Write): Outcome => {
    if (!('value' in write)) return { status };
    const reading = verified.has(write.member) ? readings.get(write.member) : undefined;
    if (reading) return compare(write.value, reading, status);
    if (!altered) return { status, value: write.value };
    return { status: 'mismatch', error: new RigError('mismatch', 'the device acknowledged another value') };
  };
  for (const [at, write] of writes.entries()) orders[at]?.finish(outcomeOf(write));
}

function compare(written: Value, { property, value, error }: Reading, status: 'acknowledged' | 'sent'): Outcome {
  if (error) return { status, error: new RigError(error.code, `written, but not read back: ${error.message}`) };
  if (value === (property.definition.resolution?.reported(written) ?? written)) return { status: 'confirmed', value };
  const message = `the device holds ${formatValue(value)}, not ${formatValue(written)}`;
  return { status: 'mismatch', value, error: new RigError('mismatch', message) };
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
