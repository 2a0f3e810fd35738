import { RigError } from '../model/errors.js';
import type { DeviceSession } from './device-session.js';
import { isUrgent } from './operation-queue.js';

// Which commands a device's queue takes, and which queue is served next.

/** Why a device takes no command at present, if it doesn't. An urgent one is let into a full queue. */
export function refusalOf(session: DeviceSession, urgent: boolean): RigError | undefined {
  const { maxQueue } = session.device.link;
  if (urgent || session.queue.length < maxQueue) return session.refusal;
  return new RigError('queue_full', `${maxQueue} commands already wait for this device: wait for their results`);
}

/** The device with the lowest rank is served first: one with an urgent write, or else the one served longest ago. */
export function rank(session: DeviceSession): number {
  return isUrgent(session.queue.first) ? -1 / (session.servedIn + 1) : session.servedIn;
}
