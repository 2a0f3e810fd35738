import { expect, test } from 'vitest';
import { play } from './scenario.js';
import { randomSteps } from './steps.js';

// The real engine runs random steps beside the reference model. `npm run model` makes the long run.

const STEPS = Number(process.env.MODEL_STEPS ?? 3000);
const SEED = Number(process.env.SEED ?? 1);
const ONLY = process.env.MODEL_ONLY?.split(',');
const STEPS_PER_SCENARIO = 40;
const EXAMPLES = 4;

/** Takes out every step, and every option of a step, that is not needed for a violation of this kind. */
async function shrink(steps, kind: string) {
  const without = (at: number) => [
    steps.toSpliced(at, 1),
    ...['for', 'expires', 'wait'].flatMap((option) =>
      steps[at]?.[option] === undefined ? [] : [steps.with(at, { ...steps[at], [option]: undefined })],
    ),
  ];
  for (let before = []; before !== steps; ) {
    before = steps;
    for (let at = steps.length - 1; at >= 0; at--) {
      for (const candidate of without(at)) {
        if ((await play(candidate))[0]?.kind !== kind) continue;
        steps = candidate;
        break;
      }
    }
  }
  return steps;
}

test(`${STEPS} random steps keep every promise, seed ${SEED}`, { timeout: 3_600_000 }, async () => {
  const outcomes = {};
  const findings = [];
  for (let at = 0; at < STEPS / STEPS_PER_SCENARIO; at++) {
    const steps = randomSteps(SEED * 1_000_000 + at, STEPS_PER_SCENARIO, ONLY);
    const [violation] = await play(steps, outcomes);
    if (!violation || findings.filter(({ kind }) => kind === violation.kind).length >= EXAMPLES) continue;
    const shortest = await shrink(steps.slice(0, violation.step + 1), violation.kind);
    findings.push({ ...(await play(shortest))[0], steps: shortest.map((step) => `\n    ${JSON.stringify(step)}`) });
    // The long run goes on, to list a few examples of each kind.
    if (!process.env.MODEL_STEPS) break;
  }
  if (process.env.MODEL_STEPS) console.log(outcomes);
  const report = findings.map(({ kind, detail, steps }) => `${kind} (${detail}), after:${steps.join('')}`);
  if (findings.length > 0) expect.fail(report.sort().join('\n'));
  // Otherwise the run did not reach the cases that it is for.
  const codes = ONLY ? [] : ['interlock', 'superseded', 'expired', 'offline', 'timeout', 'device_error'];
  expect(Object.keys(outcomes)).toEqual(expect.arrayContaining(codes));
  expect(outcomes.ok).toBeGreaterThan(STEPS / 4);
});
