import { expect, test } from 'vitest';
import { sleepUntil } from '../../src/link/clock.js';
import { MOST_WAITING, Pacer } from '../../src/web/pacer.js';
import { VirtualClock } from '../support/virtual-clock.js';

test("a page's jobs get a quarter of the time, only so many may wait, and none runs once it has closed", async () => {
  const clock = new VirtualClock();
  const closing = new AbortController();
  const pacer = new Pacer(clock, closing.signal);
  const [first, starts] = [clock.now(), []];
  const job = () => {
    starts.push(clock.now() - first);
    return sleepUntil(clock, clock.now() + 100);
  };
  const outcomes = Promise.allSettled(Array.from({ length: MOST_WAITING + 1 }, () => pacer.run(job)));
  await clock.advance(1000);
  closing.abort();
  expect((await clock.until(outcomes)).at(-1).reason.code).toBe('queue_full');
  expect(starts).toEqual([0, 400, 800]);
});
