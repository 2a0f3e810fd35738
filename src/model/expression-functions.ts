import { SpecError } from './errors.js';
import { roundTo } from './numbers.js';
import { minutesFrom, secondsFrom } from './times.js';

interface ExpressionFunction {
  /** The least and the most arguments. */
  readonly takes: readonly [number, number];
  /** Gives NaN where the arguments have no result. */
  run(...args: number[]): number;
}

const ofOne = (run: (number: number) => number): ExpressionFunction => ({ takes: [1, 1], run });
const ofDate = (part: (date: Date) => number): ExpressionFunction => ofOne((seconds) => part(new Date(seconds * 1000)));

const FUNCTIONS: Readonly<Record<string, ExpressionFunction>> = {
  abs: ofOne(Math.abs),
  floor: ofOne(Math.floor),
  round: { takes: [1, 2], run: (number, places = 0) => roundTo(number, places) },
  min: { takes: [2, Infinity], run: Math.min },
  max: { takes: [2, Infinity], run: Math.max },
  // These two make a `time` and a `timestamp` from their parts, and the rest take a `timestamp` apart. All is in UTC.
  time: { takes: [2, 2], run: minutesFrom },
  date: { takes: [3, 6], run: secondsFrom },
  year: ofDate((date) => date.getUTCFullYear()),
  month: ofDate((date) => date.getUTCMonth() + 1),
  day: ofDate((date) => date.getUTCDate()),
  hour: ofDate((date) => date.getUTCHours()),
  minute: ofDate((date) => date.getUTCMinutes()),
  second: ofDate((date) => date.getUTCSeconds()),
};

export const TIMESTAMP_PARTS: readonly string[] = ['year', 'month', 'day', 'hour', 'minute', 'second'];
export const FUNCTION_NAMES: readonly string[] = Object.keys(FUNCTIONS);

/** The function that an expression calls by this name. Throws a SpecError if it has the wrong number of arguments. */
export function functionNamed(name: string, given: number): ExpressionFunction['run'] {
  const { takes, run } = FUNCTIONS[name] as ExpressionFunction;
  const [least, most] = takes;
  if (given >= least && given <= most) return run;
  const wanted = least === most ? `${least}` : most === Infinity ? `at least ${least}` : `${least} to ${most}`;
  throw new SpecError(`${name} is given ${given} argument${given === 1 ? '' : 's'}`, `give it ${wanted}`);
}
