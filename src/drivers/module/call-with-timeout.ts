import type { Cancel, Clock } from '../../link/clock.js';
import type { Bus, Frame, Request } from '../../link/driver.js';
import { RigError } from '../../model/errors.js';
import { quote } from '../../model/messages.js';
import type { DriverPort, DriverReply } from './api.js';

/** A call that keeps the line busy is still ended after this many timeouts. */
const MAX_TIMEOUTS = 50;
const MAX_REPLY = 65_536;

interface CallOptions {
  readonly bus: Bus;
  readonly clock: Clock;
  readonly hasPort: boolean;
  /** Whether the call may change something. */
  readonly changes: boolean;
}

/**
 * Runs a driver's function within the timeout. Time on the line does not count, as each frame has a timeout of its own.
 * Once the call is over its port refuses frames, so a function that wakes up late can't disturb a later call.
 */
export function callWithTimeout<T>(
  { bus, clock, hasPort, changes }: CallOptions,
  work: (port: DriverPort, signal: AbortSignal) => T | Promise<T>,
): Promise<T> {
  return bus.call(changes, async (timeout) => {
    const controller = new AbortController();
    const deadline = clock.now() + timeout * MAX_TIMEOUTS;
    const late = new RigError('timeout', `the driver did not finish within ${timeout}ms`);
    let frames: Promise<unknown> = Promise.resolve();
    let over = false;
    let cancel: Cancel = () => {};
    let giveUp: (error: RigError) => void = () => {};
    const restartTimer = (): void => {
      cancel();
      if (!over) cancel = clock.at(Math.min(clock.now() + timeout, deadline), () => giveUp(late));
    };
    const enqueueFrame = <R>(step: () => Promise<R>): Promise<R> => {
      const result = frames.then(async () => {
        if (!hasPort) throw new Error('the link has no port: give it serial or tcp');
        if (over || clock.now() >= deadline) {
          giveUp(late);
          // This promise never settles. A driver that catches errors and tries again would otherwise loop for ever.
          if (!over) return new Promise<R>(() => {});
          throw late;
        }
        cancel();
        return step()
          .then((reply) => {
            // Only the driver knows where its value ends, so a write that has begun may send all its frames.
            if (changes) bus.markPartlyWritten();
            return reply;
          })
          .finally(restartTimer);
      });
      frames = result.catch(() => {});
      return result;
    };
    const port: DriverPort = {
      send: (frame) => enqueueFrame(() => bus.send(frameOf(frame), 0)),
      ask: (frame, until) =>
        enqueueFrame(() => (changes ? bus.write(request(frame, until)) : bus.read(() => request(frame, until)))),
    };
    try {
      return await new Promise<T>((resolve, reject) => {
        giveUp = (error) => {
          controller.abort(error);
          reject(error);
        };
        restartTimer();
        // The call lasts until all its frames are done, even those that the driver did not await.
        (async () => work(port, controller.signal))()
          .finally(() => frames)
          .then(resolve, reject);
      });
    } finally {
      over = true;
      cancel();
    }
  });
}

function frameOf(frame: string | Uint8Array): Frame {
  const bytes = Buffer.from(frame);
  return { frame: bytes, describe: () => quote(bytes.toString('latin1')) };
}

function request(frame: string | Uint8Array, until: Parameters<DriverPort['ask']>[1]): Request<DriverReply> {
  let heard: Buffer = Buffer.alloc(0);
  const endOf = (): number => {
    if (typeof until === 'string') return heard.indexOf(until);
    if (typeof until === 'number') return heard.length >= until ? until : -1;
    return until(heard) ? heard.length : -1;
  };
  return {
    ...frameOf(frame),
    replyLength: typeof until === 'number' ? until : 32,
    explain: ({ text }) => quote(text),
    hear(chunk) {
      heard = Buffer.concat([heard, chunk]).subarray(0, MAX_REPLY);
      const end = endOf();
      return end < 0 ? undefined : { bytes: heard.subarray(0, end), text: heard.toString('utf8', 0, end) };
    },
  };
}
