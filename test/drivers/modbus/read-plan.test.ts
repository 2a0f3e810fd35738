import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planSpans } from '../../../src/drivers/modbus/read-plan.js';
import { configOf, oneDevice } from '../../support/rigs.js';

test('the plan covers each value whole, within the limits, and no other way of cutting it is cheaper', () => {
  const values = fc.array(fc.tuple(fc.nat(25), fc.constantFrom(1, 2, 4)), { minLength: 1, maxLength: 8 });
  fc.assert(
    fc.property(values, fc.integer({ min: 4, max: 40 }), fc.nat(30), (layout, maxRegisters, maxGap) => {
      const spans = [];
      for (const [gap, size] of layout) {
        const start = (spans.at(-1)?.end ?? 0) + gap;
        spans.push({ start, end: start + size, format: `uint${size * 16}` });
      }
      const properties = spans.map(({ start, format }) => [
        `at${start}`,
        { type: 'number', modbus: { input: start, format } },
      ]);
      const [device] = configOf(oneDevice({ properties: Object.fromEntries(properties) })).rig.links[0].devices;
      const limits = { overhead: 21, maxBytes: 250, maxRegisters, maxCoils: 1, maxGap, barriers: new Set() };
      const cost = (blocks) => blocks.reduce((sum, { start, end }) => sum + 21 + 2 * (end - start), 0);

      let cheapest = Infinity;
      for (let cuts = 0; cuts < 2 ** (spans.length - 1); cuts++) {
        const blocks = [{ ...spans[0] }];
        for (const [at, span] of spans.slice(1).entries()) {
          if (cuts & (1 << at) || span.start - blocks.at(-1).end > maxGap) blocks.push({ ...span });
          else blocks.at(-1).end = span.end;
        }
        if (blocks.every(({ start, end }) => end - start <= maxRegisters)) cheapest = Math.min(cheapest, cost(blocks));
      }

      const plan = planSpans(device.properties, limits);
      expect(cost(plan)).toBe(cheapest);
      for (const span of spans)
        expect(plan.filter(({ start, end }) => start <= span.start && span.end <= end)).toHaveLength(1);
    }),
  );
});
