import type { DeviceSession } from './device-session.js';
import { isUrgent } from './operation-queue.js';

/** The devices that could have a line next. */
interface Candidates {
  /** One whose job has lent out the line, and may go on now. */
  lent?: DeviceSession;
  /** The one whose turn it is among those with waiting commands. */
  command?: DeviceSession;
  /** The one with the most overdue poll. */
  poll?: DeviceSession;
  /** When the next of the others will have something to do. */
  wakeAt: number;
}

/** On a line that is not `active`, only jobs that have already begun go on. */
export function candidatesAmong(sessions: Iterable<DeviceSession>, active: boolean, now: number): Candidates {
  const found: Candidates = { lent: undefined, command: undefined, poll: undefined, wakeAt: Infinity };
  let earliestPoll = Infinity;
  for (const session of sessions) {
    if (!active && !session.resume) continue;
    const { pollDue, readyAt } = session;
    const waits = session.resume !== undefined || (session.queue.length > 0 && !session.needsSetup);
    if (readyAt > now) {
      found.wakeAt = Math.min(found.wakeAt, waits ? readyAt : Math.max(readyAt, pollDue));
      continue;
    }
    if (session.resume) return { ...found, lent: session };
    if (waits && (!found.command || rank(session) < rank(found.command))) found.command = session;
    if (pollDue > now) found.wakeAt = Math.min(found.wakeAt, pollDue);
    else if (pollDue < earliestPoll) {
      found.poll = session;
      earliestPoll = pollDue;
    }
  }
  return found;
}

/** The device with the lowest rank is served first: one with an urgent write, or else the one served longest ago. */
function rank(session: DeviceSession): number {
  return isUrgent(session.queue.first) ? -1 / (session.servedIn + 1) : session.servedIn;
}
