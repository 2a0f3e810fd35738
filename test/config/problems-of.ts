import { type Problem, RigFileError } from '../../src/config/problems.js';
import { configOf } from '../support/rigs.js';

/** The problems of a rig file, or none if it is valid. */
export function problemsIn(source: string | object, environment = {}): readonly Problem[] {
  try {
    configOf(source, environment);
    return [];
  } catch (error) {
    if (!(error instanceof RigFileError)) throw error;
    return error.problems;
  }
}
