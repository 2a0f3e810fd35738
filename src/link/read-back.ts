import type { Outcome, Status } from '../contract/result.js';
import { RigError } from '../model/errors.js';
import type { Member, Property } from '../model/rig.js';
import { formatValue, type Value } from '../model/value.js';
import type { DeviceSession } from './device-session.js';
import type { Reading, Receipt, Write } from './driver.js';
import type { WriteOperation } from './operations.js';
import { type JobContext, Transaction } from './transaction.js';

/** An operation that has reached its device. */
export interface Delivered {
  readonly operation: WriteOperation;
  readonly write: Write;
  readonly receipt: Receipt;
}

/** Reads back what the writes changed, publishes it, and only then gives each operation its outcome. */
export async function confirm(context: JobContext, delivered: readonly Delivered[]): Promise<void> {
  const { session, clock } = context;
  const toRead = new Set<Property>();
  const outcomes = new Map<Delivered, Outcome>();
  let settle = 0;
  for (const each of delivered) {
    const { write, operation } = each;
    settle = Math.max(settle, write.member.definition.settings.settle);
    if ('value' in write && needsReading(each)) toRead.add(write.member);
    else outcomes.set(each, acceptWithoutReading(session, each));
    for (const property of operation.affects) {
      if (property.definition.readable) toRead.add(property);
      else if (!reportSinceSending(session, operation, property)) session.events.forget(property);
    }
  }
  // Polls wait too, so none can publish a value from before the device has settled.
  if (settle > 0) session.readyAt = Math.max(session.readyAt, clock.now() + settle);

  const readings = toRead.size > 0 ? await readBack(context, [...toRead]) : undefined;
  for (const each of delivered)
    each.operation.settle(
      outcomes.get(each) ?? compare(each, readings?.get(each.write.member) as Reading, 'confirmed'),
    );
}

function needsReading({ write: { member }, receipt }: Delivered): boolean {
  if (member.role === 'action' || !member.definition.readable) return false;
  return receipt === 'altered' || member.definition.settings.confirm === 'read';
}

async function readBack(context: JobContext, properties: readonly Property[]): Promise<Map<Member, Reading>> {
  const { session, clock } = context;
  const readings = await new Transaction(context, properties, () => Infinity).readAll(properties);
  for (const reading of readings) {
    if (reading.error) {
      session.events.markUncertain(reading.property);
      session.polls.pollNow([reading.property], clock.now());
    } else session.events.reading(reading, true);
  }
  return new Map(readings.map((reading) => [reading.property, reading]));
}

/** Publishes a value that is not read back. What the device has reported counts for more than what it was sent. */
function acceptWithoutReading(session: DeviceSession, delivered: Delivered): Outcome {
  const { write, operation, receipt } = delivered;
  const status = statusOf(receipt);
  if (!('value' in write)) return { status };
  const report = reportSinceSending(session, operation, write.member);
  if (report) {
    session.events.reading(report, true);
    return compare(delivered, report, status);
  }
  if (receipt === 'altered') {
    session.events.forget(write.member);
    return { status: 'mismatch', error: new RigError('mismatch', 'the device acknowledged another value') };
  }
  session.events.reading({ property: write.member, value: write.value }, true);
  return { status, value: write.value };
}

function reportSinceSending(
  session: DeviceSession,
  { firstSent }: WriteOperation,
  property: Property,
): Reading | undefined {
  return firstSent && session.reportAfter(firstSent.reports, property);
}

/** The outcome of a write to a value, by whether the device holds what it was sent. */
function compare({ write, receipt }: Delivered, { property, value, error }: Reading, ifEqual: Status): Outcome {
  if (error)
    return {
      status: statusOf(receipt),
      error: new RigError(error.code, `written, but not read back: ${error.message}`),
    };
  const written = (write as { value: Value }).value;
  if (value === (property.definition.resolution?.reported(written) ?? written)) return { status: ifEqual, value };
  const message = `the device holds ${formatValue(value)}, not ${formatValue(written)}`;
  return { status: 'mismatch', value, error: new RigError('mismatch', message) };
}

function statusOf(receipt: Receipt): Status {
  return receipt === 'altered' ? 'acknowledged' : receipt;
}
