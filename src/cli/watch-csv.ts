import type { Backend } from '../client/api.js';
import type { Unsubscribe } from '../client/types.js';
import { csvLine } from '../model/csv.js';
import { escapeControls } from '../model/messages.js';
import type { Property } from '../model/rig.js';
import { DEFAULT_PROPERTY, pathOf } from '../model/tree.js';
import { formatValue, type Value } from '../model/value.js';
import { printLine } from './output.js';
import { type Reading, Readings } from './watch-readings.js';

type Select = () => readonly Property[];

/** Prints a row for each change of a value, or of whether it is known. */
export function printChanges(backend: Backend, select: Select): Unsubscribe {
  // A wrong address fails here, before the header is printed.
  select();
  printRow(['time', 'path', 'value', 'unit', 'status']);
  return new Readings(backend, select, (property, reading) =>
    printRow([new Date().toISOString(), nameOf(property), cellOf(reading), unitOf(property), reading.status]),
  ).start();
}

/** Prints a column for each value, and a row every `period` milliseconds. The columns stay the same after a reload. */
export function printSamples(backend: Backend, select: Select, period: number): Unsubscribe {
  const columns = select();
  const occurrences = new Map<string, Reading>();
  printRow(['time', ...columns.map((each) => (unitOf(each) ? `${nameOf(each)} (${unitOf(each)})` : nameOf(each)))]);
  const readings = new Readings(backend, select, (property, reading) => {
    if (property.definition.momentary && reading.status === 'ok') occurrences.set(pathOf(property), reading);
  });
  const stop = readings.start();
  const paths = columns.map((property) => pathOf(property));
  const timer = setInterval(() => {
    const cells = paths.map((path) => cellOf(occurrences.get(path) ?? readings.latest.get(path)));
    occurrences.clear();
    printRow([new Date().toISOString(), ...cells]);
  }, period);
  return () => {
    clearInterval(timer);
    stop();
  };
}

function nameOf(property: Property): string {
  return pathOf(property) || DEFAULT_PROPERTY;
}

function unitOf({ definition: { type } }: Property): string | undefined {
  return type.type === 'number' ? type.unit : undefined;
}

function cellOf(reading: Reading | undefined): Value | undefined {
  return reading?.status === 'ok' ? reading.value : undefined;
}

/** A bigint keeps all its digits. It does not go as text, which would get an apostrophe before its minus sign. */
function printRow(cells: readonly (Value | undefined)[]): void {
  const written = cells.map((cell) => {
    if (typeof cell === 'bigint' || typeof cell === 'boolean') return formatValue(cell);
    return csvLine([typeof cell === 'string' ? escapeControls(cell) : cell]);
  });
  printLine(written.join(','));
}
