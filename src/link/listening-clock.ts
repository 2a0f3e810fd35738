import type { Cancel, Clock } from './clock.js';

/** A wait is cut into steps of this many milliseconds, between which Node reads its sockets. */
const STEP = 20;

/**
 * A clock for waits that end in "no message came". Its timers count only the time in which this process could read
 * messages. After a pause of the process, an ordinary timer fires before the messages that arrived meanwhile are read.
 * Here a pause uses up one step of the wait, however long it lasts.
 */
export function listeningClock(clock: Clock): Clock {
  return {
    now: () => clock.now(),
    date: () => clock.date(),
    at(time, callback) {
      let cancel: Cancel;
      const wait = (left: number): void => {
        cancel = clock.at(clock.now() + Math.min(left, STEP), left > STEP ? () => wait(left - STEP) : callback);
      };
      wait(time - clock.now());
      return () => cancel();
    },
  };
}
