import { jsonValue } from '../../../model/value.js';
import type { Range } from '../cell-reader.js';
import type { Table } from '../pdu.js';
import { addressesIn, type Candidate, readingsAt, textsAt } from './explore.js';
import { bindingText, type Interpretation } from './interpret.js';
import { manualNumber } from './places.js';
import type { Survey } from './survey.js';

// What a survey has found, as the JSON that `read --json` prints and the page shows.

export interface ReadingJson extends Pick<Interpretation, 'format' | 'order' | 'scale' | 'plausible'> {
  /** It is null if the cells hold no value in this format. A whole number beyond 2^53 is text. */
  readonly value: number | string | boolean | null;
  /** The keys under `modbus` that read it in this way. */
  readonly modbus: string;
}

interface AddressJson {
  readonly table: Table;
  readonly address: number;
  /** The number that a manual has for it, such as `30013`. */
  readonly register: string;
}

/** It has either `raw` and `readings`, or the `error` that says why it could not be read. */
export interface CellJson extends AddressJson {
  readonly raw?: number;
  readonly readings?: readonly ReadingJson[];
  readonly error?: string;
}

export interface PlaceJson {
  readonly table: Table;
  readonly cells: readonly CellJson[];
  /** All the cells together as text, in both byte orders. */
  readonly text: readonly ReadingJson[];
}

export interface CandidateJson extends AddressJson, ReadingJson {
  /** If false, it is only close to the expected value. */
  readonly exact?: boolean;
  /** If false, it lies beside the address that was asked for, or in the other table. */
  readonly at_address?: boolean;
}

function readingJson(reading: Interpretation): ReadingJson {
  const { format, order, scale, value, plausible } = reading;
  return { format, order, scale, value: jsonValue(value) ?? null, plausible, modbus: bindingText(reading) };
}

export function cellJson(survey: Survey, table: Table, address: number): CellJson {
  const cell = survey.at(table, address);
  const content =
    typeof cell === 'number'
      ? { raw: cell, readings: readingsAt(survey, table, address).map(readingJson) }
      : { error: cell };
  return { table, address, register: manualNumber(table, address), ...content };
}

export function placeJson(survey: Survey, place: Range): PlaceJson {
  const cells = addressesIn(place).map((address) => cellJson(survey, place.table, address));
  return { table: place.table, cells, text: textsAt(survey, place).map(readingJson) };
}

export function candidateJson({ reading, frame, isExact, isAtAddress }: Candidate): CandidateJson {
  const { table, start: address } = reading;
  const place = { table, address, register: manualNumber(table, address) };
  return {
    ...place,
    ...readingJson(reading),
    modbus: bindingText(reading, frame),
    exact: isExact,
    at_address: isAtAddress,
  };
}
