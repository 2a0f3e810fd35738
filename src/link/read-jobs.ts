import { asRigError, type RigError } from '../model/errors.js';
import { backOff, STRIKES } from './device-session.js';
import { expiry } from './operation-queue.js';
import { abandon, type ReadOrder } from './operations.js';
import type { Poll, PollPlan } from './poll-plan.js';
import { Turn, type TurnContext } from './transaction.js';

/** Runs the read at the front of a device's queue. */
export async function runRead(context: TurnContext): Promise<void> {
  const { lane, clock } = context;
  const [order] = lane.queue.take(1) as [ReadOrder];
  if (order.deadline <= clock.now()) return abandon(order, expiry());
  const { properties } = order.read;
  for (const reading of await new Turn(context, properties, () => order.deadline).readAll(properties)) {
    const { property, value, error } = reading;
    if (error) lane.polls.hasten([property], clock.now());
    else lane.events.reading(reading, true);
    order.finish(property, error ? { status: 'failed', error } : { status: 'confirmed', value });
  }
}

/** Runs a device's setup. Until that succeeds it gets nothing else, and after a few tries it is offline. */
export async function runSetup(context: TurnContext): Promise<void> {
  const { lane } = context;
  const { misses } = lane;
  try {
    await lane.driver.setup?.(new Turn(context, [{ definition: lane.device }]));
    lane.setUp();
  } catch (error) {
    // An answer to an early step must not wipe out the strikes of a later one.
    if (lane.misses > misses) return;
    lane.misses = misses;
    lane.missed(asRigError(error));
  }
}

/** Runs the device's most overdue poll: one frame, whatever comes of it. */
export async function runPoll(context: TurnContext): Promise<void> {
  const { lane, clock } = context;
  const plan = lane.polls;
  const poll = plan.next;
  if (!poll) return;
  lane.counts.polls++;
  if (!plan.unread.has(poll) && clock.now() - poll.due > poll.period) lane.counts.latePolls++;
  try {
    const result = await poll.read.run(new Turn(context, poll.read.properties));
    if ('parts' in result) return plan.replace(poll, result.parts);
    for (const reading of result) lane.events.reading(reading, false);
    poll.failures = 0;
    plan.unread.delete(poll);
    // Under overload the next turn counts from now: the rate drops, and nothing is owed.
    plan.move(poll, Math.max(poll.due + poll.period, clock.now()));
  } catch (error) {
    failed(context, plan, poll, asRigError(error));
  }
}

function failed({ lane, line, clock }: TurnContext, plan: PollPlan, poll: Poll, error: RigError): void {
  const now = clock.now();
  if (!line.isOpen) return;
  // Probes take the polls in turn, in case only one of them goes unanswered.
  if (lane.silent) {
    plan.move(poll, now);
    return;
  }
  if (error.code !== 'device_error') plan.callWitness(poll);
  else {
    lane.counts.errors++;
    lane.counts.lastError = error.message;
  }
  if (++poll.failures < STRIKES) {
    plan.move(poll, now);
    return;
  }
  for (const property of poll.read.properties) lane.events.reading({ property, error }, false);
  plan.unread.delete(poll);
  // An exception costs the line little, silence a whole timeout. Either way it is tried again, even with polling off.
  const pause = error.code === 'timeout' || !Number.isFinite(poll.period) ? backOff(poll.failures) : 0;
  plan.move(poll, now + Math.max(pause, Number.isFinite(poll.period) ? poll.period : 0));
}
