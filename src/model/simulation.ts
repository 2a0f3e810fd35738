import type { Formula } from './formula.js';
import type { Value } from './value.js';

/** How a property behaves in the simulator. It has no effect on real hardware. */
export interface Simulation {
  readonly start?: Value;
  /** The value goes up and down between these two numbers, once in each `period` of milliseconds. */
  readonly drift?: readonly [number, number];
  readonly period?: number;
  /** The most that is added to each reading, or taken from it, at random. */
  readonly noise?: number;
  /** Gives the value from siblings, `inputs`, `seconds` and `drift`. */
  readonly formula?: Formula;
  /** The addresses of values on other nodes, by the names that they have in the formula. */
  readonly inputs: ReadonlyMap<string, string>;
}
