import { expect, test } from 'vitest';
import { Budget, DAY, SHARE } from '../../src/web/history/budget.js';
import { Series } from '../../src/web/history/series.js';
import { seeded } from '../support/rigs.js';

const HOUR = DAY / 24;

function store(count: number, total?: number) {
  const all: Series[] = [];
  const budget = new Budget(() => all, total);
  for (let at = 0; at < count; at++) all.push(new Series(budget));
  const add = (at: number, time: number, value: number) => {
    all[at].add(time, value);
    budget.enforce();
  };
  const kept = (at: number, from = -Infinity, to = Infinity) => {
    const samples = all[at].between(from, to);
    return Array.from({ length: samples.length / 2 }, (_, index) => [samples[2 * index], samples[2 * index + 1]]);
  };
  return { all, budget, add, kept };
}

test.each([SHARE.least, 1024, 8192, SHARE.most])('in %i bytes, thinning keeps peaks and hides no gap', (bytes) => {
  for (let seed = 1; seed <= 4; seed++) {
    const random = seeded(seed);
    const { add, kept, all } = store(1, bytes);
    const given = new Map<number, number>();
    const [high, low] = [1000 + Math.floor(random() * 4000), 6000 + Math.floor(random() * 9000)];
    for (let at = 0, time = 0; at < 20_000; at++, time += 1 + Math.floor(random() * 8000)) {
      const value = at === high ? 1e6 : at === low ? -1e6 : random() < 0.1 ** seed ? Number.NaN : random();
      given.set(time, value);
      add(0, time, value);
    }
    const samples = kept(0);
    const times = [...given.keys()];
    const hidden = times.filter((time) => Number.isNaN(given.get(time)) && !Number.isNaN(kept(0, time, time)[0][1]));
    expect({
      hidden,
      invented: samples.filter(([time, value]) => !Object.is(given.get(time), value)),
      unordered: samples.filter(([time], at) => time <= samples[at - 1]?.[0]),
      bytes: all[0].bytes,
    }).toEqual({ hidden: [], invented: [], unordered: [], bytes });
    expect(samples).toContainEqual([times[high], 1e6]);
    expect(samples).toContainEqual([times[low], -1e6]);
  }
});

test('a spike of 20 hours ago keeps its length, each hour keeps its own peak, and the last minutes keep all', () => {
  const random = seeded(7);
  const { add, kept } = store(1);
  for (let time = 0; time <= 30 * HOUR; time += 500) add(0, time, time % HOUR === 0 ? 100 + time / HOUR : random());
  const [spike, next] = kept(0, 10 * HOUR);
  expect({ spike, endsAt: next[0] }).toEqual({ spike: [10 * HOUR, 110], endsAt: 10 * HOUR + 500 });
  expect(kept(0, 6 * HOUR).filter(([, value]) => value > 1)).toHaveLength(25);
  expect(kept(0, 30 * HOUR - 240_000)).toHaveLength(481);
});

test('memory is flat after a week, and busy values do not push out a quiet one', () => {
  const random = seeded(3);
  const total = 256 * 1024;
  const { add, kept, budget, all } = store(21, total);
  const daily: number[] = [];
  for (let time = 0; time < 7 * DAY; time += 20_000) {
    for (let at = 1; at <= 20; at++) add(at, time, random());
    if (time % HOUR === 0) add(0, time, 1);
    if (time % HOUR === 0) add(0, time + 50, 0);
    if (time % DAY === DAY - 20_000) daily.push(budget.used);
  }
  expect(new Set(daily.slice(1)).size).toBe(1);
  expect(daily[6]).toBeLessThanOrEqual(total);
  expect(daily[6]).toBe(all.reduce((sum, { bytes }) => sum + bytes, 0));
  expect(kept(0, 6 * DAY)).toHaveLength(48);
});

test('the bound holds when every value has only the least share', () => {
  const total = 2048 * SHARE.least;
  const { add, budget } = store(2048, total);
  let most = 0;
  for (let round = 0; round < 40; round++)
    for (let at = 0; at < 2048; at++) {
      add(at, round * 1000, round % 7);
      most = Math.max(most, budget.used);
    }
  expect(most).toBe(total);
});
