import type { Outcome } from '../contract/result.js';
import { RigError } from '../model/errors.js';
import type { Property } from '../model/rig.js';
import { formatValue } from '../model/value.js';
import type { Reading, Receipt, Write } from './driver.js';
import type { WriteOperation } from './operations.js';
import { type JobContext, Transaction } from './transaction.js';

/** An order that has reached its device. */
export interface Delivered {
  readonly operation: WriteOperation;
  readonly write: Write;
  readonly receipt: Receipt;
}

/** Reads back what the writes changed, publishes it, and only then gives each order its outcome. */
export async function confirm(context: JobContext, delivered: readonly Delivered[]): Promise<void> {
  const { session, clock } = context;
  const changed = new Set<Property>();
  let settle = 0;
  for (const each of delivered) {
    const { write, receipt, operation } = each;
    settle = Math.max(settle, write.member.definition.settings.settle);
    if ('value' in write) {
      if (needsReading(each)) changed.add(write.member);
      else if (receipt === 'altered') session.events.forget(write.member);
      else session.events.reading({ property: write.member, value: write.value }, true);
    }
    for (const property of operation.affects) {
      if (property.definition.readable) changed.add(property);
      else session.events.forget(property);
    }
  }
  // Polls wait too, so none can publish a value from before the device has settled.
  if (settle > 0) session.readyAt = Math.max(session.readyAt, clock.now() + settle);

  const readings = new Map<Write['member'], Reading>();
  const properties = [...changed];
  for (const reading of changed.size > 0
    ? await new Transaction(context, properties, () => Infinity).readAll(properties)
    : []) {
    readings.set(reading.property, reading);
    if (reading.error) {
      session.events.markUncertain(reading.property);
      session.polls.pollNow([reading.property], clock.now());
    } else session.events.reading(reading, true);
  }
  for (const each of delivered) {
    each.operation.finish(outcomeOf(each, needsReading(each) ? readings.get(each.write.member) : undefined));
  }
}

function needsReading({ write: { member }, receipt }: Delivered): boolean {
  if (member.role === 'action' || !member.definition.readable) return false;
  return receipt === 'altered' || member.definition.settings.confirm === 'read';
}

function outcomeOf({ write, receipt }: Delivered, reading: Reading | undefined): Outcome {
  const status = receipt === 'altered' ? 'acknowledged' : receipt;
  if (!('value' in write)) return { status };
  if (!reading) {
    if (receipt !== 'altered') return { status, value: write.value };
    return { status: 'mismatch', error: new RigError('mismatch', 'the device acknowledged another value') };
  }
  const { value, error } = reading;
  if (error) return { status, error: new RigError(error.code, `written, but not read back: ${error.message}`) };
  const expected = write.member.definition.resolution?.reported(write.value) ?? write.value;
  if (value === expected) return { status: 'confirmed', value };
  const message = `the device holds ${formatValue(value)}, not ${formatValue(write.value)}`;
  return { status: 'mismatch', value, error: new RigError('mismatch', message) };
}
