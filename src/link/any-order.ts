import type { Property } from '../model/rig.js';
import type { DeviceDriver, WirePlace } from './driver.js';
import type { Operation, WriteOperation } from './operations.js';

/** At most this many waiting writes are sorted at a time, which bounds the work for each frame. */
const MOST_SORTED = 128;

interface Candidate {
  readonly operation: WriteOperation;
  readonly place: WirePlace;
}

/**
 * Carries out `any_order`: gives the waiting writes that fit one frame with the oldest, in the order of that frame. The
 * oldest write is always among them, so sorting never keeps a write waiting.
 */
export function frameWithOldest(waiting: Iterable<WriteOperation>, driver: DeviceDriver): WriteOperation[] {
  const candidates = independentWrites(waiting, driver);
  const oldest = candidates[0]?.operation;
  if (!oldest || candidates.length === 1) return [];
  const sorted = candidates.sort(byPlace).map(({ operation }) => operation);
  const members = sorted.map(({ change }) => change.member);
  for (let start = 0; ; ) {
    const frame = sorted.slice(start, start + driver.batch(members.slice(start)));
    if (frame.includes(oldest)) return frame;
    start += frame.length;
  }
}

/**
 * The writes at the front of the queue that may go out in any order. They end before the first write that may not be
 * sorted at all, or that must follow an earlier one because both change the same bits or must keep their order.
 */
function independentWrites(waiting: Iterable<WriteOperation>, driver: DeviceDriver): Candidate[] {
  const candidates: Candidate[] = [];
  for (const operation of waiting) {
    const place = mayBeSorted(operation) ? driver.placeOf?.(operation.change.member as Property) : undefined;
    const mustFollow = (earlier: Candidate): boolean =>
      overlap(earlier.place, place as WirePlace) || mustKeepOrder(earlier.operation, operation);
    if (!place || candidates.some(mustFollow)) break;
    if (candidates.push({ operation, place }) === MOST_SORTED) break;
  }
  return candidates;
}

export function mayBeSorted(operation: Operation | undefined): boolean {
  if (!operation || !('change' in operation) || operation.urgent) return false;
  const { member } = operation.change;
  const { settings, affects } = member.definition;
  return settings.any_order === true && member.role === 'property' && affects.length === 0;
}

/** The targets of one command keep their order, and so do outputs that interlocks involve. */
function mustKeepOrder(a: WriteOperation, b: WriteOperation): boolean {
  return a.sequence === b.sequence || (a.isInterlocked && b.isInterlocked);
}

function overlap(a: WirePlace, b: WirePlace): boolean {
  return a.start < b.end && b.start < a.end && a.area === b.area;
}

function byPlace({ place: a }: Candidate, { place: b }: Candidate): number {
  if (a.area === b.area) return a.start - b.start;
  return a.area < b.area ? -1 : 1;
}
