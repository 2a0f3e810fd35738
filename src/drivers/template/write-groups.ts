// `write_all` sets every value of its group, so it is only used when a write is waiting for each of them.
import type { WirePlace } from '../../link/driver.js';
import type { Member, Property } from '../../model/rig.js';
import { patternsOf } from './binding.js';
import type { ValueField } from './value-field.js';

/** How many of the waiting writes go out as one command: a whole group in ascending order, or else only the first. */
export function countGroupWrites(waiting: Iterable<Member>): number {
  let count = 0;
  let last: ValueField | undefined;
  for (const member of waiting) {
    const { writeAll, groupSize } = patternsOf(member);
    if (!writeAll || (last && (writeAll.pattern.text !== last.pattern.text || writeAll.position <= last.position)))
      return 1;
    if (++count === groupSize) return count;
    last = writeAll;
  }
  return Math.min(count, 1);
}

export function placeInGroup(property: Property): WirePlace | undefined {
  const { writeAll } = patternsOf(property);
  return writeAll && { area: writeAll.pattern.text, start: writeAll.position, end: writeAll.position + 1 };
}
