import type { Range } from '../../drivers/modbus/cell-reader.js';
import { type Clues, explore } from '../../drivers/modbus/explorer/explore.js';
import {
  type CandidateJson,
  candidateJson,
  type PlaceJson,
  placeJson,
} from '../../drivers/modbus/explorer/findings.js';
import { propertyText } from '../../drivers/modbus/explorer/interpret.js';
import { parseExpectation } from '../../drivers/modbus/explorer/match.js';
import { describePlace, placesFor } from '../../drivers/modbus/explorer/places.js';
import { SharedLine } from '../../drivers/modbus/explorer/shared-line.js';
import { type ReadCells, Survey } from '../../drivers/modbus/explorer/survey.js';
import { FRAMINGS, framingOf } from '../../drivers/modbus/framings.js';
import { TABLE_NAMES, TABLES, type Table } from '../../drivers/modbus/pdu.js';
import type { Engine } from '../../engine/engine.js';
import type { Clock } from '../../link/clock.js';
import type { Scheduler } from '../../link/scheduler.js';
import { explain, RigError, SpecError } from '../../model/errors.js';
import { listed, quote } from '../../model/messages.js';

// The register explorer of the page. Load this file with `import()`. It does not check who may use it.
//
// It reads over the running line, one frame at a time and behind commands and polls, and it can send only the read
// functions 1 to 4. What it reads is never published, and a read that fails is not held against the device.

export interface ExploreRequest {
  /** The id of a Modbus link. */
  readonly link: string;
  /** Any unit id, whether or not the rig file lists it. */
  readonly unit: number;
  /** An address or a range of up to 128, as `rigbridge read` takes it: `72`, `0x48`, `30073` or `30001-30080`. */
  readonly address: string;
  /** Without it, every table that the address may mean is read. */
  readonly table?: Table;
  /** What the device's display shows, such as `230.4V`. An empty text counts as none. */
  readonly expect?: string;
}

export interface ExploreOptions {
  readonly engine: Engine;
  readonly clock: Clock;
  /** Abandons the exploration once the frame on the wire is done. */
  readonly signal?: AbortSignal;
  /** Is told what is about to be read, such as `input 12 (0x000C, register 30013)`. */
  onProgress?(place: string): void;
}

/** The JSON of `rigbridge read --json`, with a title for each place and a `problem`. */
export interface Exploration {
  readonly unit_id: number;
  /** In a range of more than 16 addresses, each cell lists only its plausible readings. */
  readonly places: readonly (PlaceJson & { readonly title: string })[];
  /** The readings that match `expect`, or else the plausible ones, the likeliest first. `yaml` goes in a rig file. */
  readonly candidates: readonly (CandidateJson & { readonly yaml: string })[];
  /** How many more candidates there are. */
  readonly omitted: number;
  /** Why nothing was found, or not everything was read. */
  readonly problem?: string;
}

const MAX_ADDRESSES = 128;
const MAX_DETAILED = 16;
/** Each unanswered read keeps the line from the rig for a timeout, so there may be only this many. */
const MAX_MISSES = 12;
/** In milliseconds. */
const TIME_LIMIT = 120_000;

const exploring = new WeakSet<Scheduler>();

/**
 * Reads registers of a unit on a running link, and says what they could mean. A link has one exploration at a time.
 * It rejects with a `RigError` whose message is for the user. A unit that is silent or refuses is a `problem` instead.
 */
export async function exploreRegisters(request: ExploreRequest, options: ExploreOptions): Promise<Exploration> {
  const { engine, clock, signal } = options;
  const scheduler = schedulerFor(engine, request);
  const { places, clues } = parse(request);
  if (exploring.has(scheduler))
    throw new RigError('queue_full', `link ${request.link} is being explored already: wait until that has ended`);

  const ending = new AbortController();
  const abandon = (): void => ending.abort(new RigError('superseded', 'the exploration was abandoned'));
  const cancelLimit = clock.at(clock.now() + TIME_LIMIT, () =>
    ending.abort(new RigError('expired', 'the line is too busy or too slow: choose a table and a shorter range')),
  );
  if (signal?.aborted) abandon();
  signal?.addEventListener('abort', abandon);
  exploring.add(scheduler);
  try {
    const line = new SharedLine(scheduler, request.unit, clock, ending.signal);
    return await survey(request.unit, places, clues, (range) => {
      options.onProgress?.(describePlace(range));
      return line.readCells(range);
    });
  } catch (error) {
    if (!engine.schedulers.has(scheduler.link))
      throw new RigError('offline', `link ${request.link} was reloaded meanwhile: read again`);
    if (!(error instanceof RigError) || error.code !== 'offline') throw error;
    throw new RigError('offline', `link ${request.link} can't be read: ${error.message}`);
  } finally {
    exploring.delete(scheduler);
    signal?.removeEventListener('abort', abandon);
    cancelLimit();
  }
}

function schedulerFor({ rig, schedulers }: Engine, { link: id, unit }: ExploreRequest): Scheduler {
  if (rig.partition?.elsewhere.has(id))
    throw new RigError('unknown_address', `another instance runs link ${id}: open the page of that instance`);
  const modbusLinks = rig.links.filter((link) => FRAMINGS.some(({ protocol }) => protocol === link.protocol));
  const link = modbusLinks.find((each) => each.id === id);
  const scheduler = link && schedulers.get(link);
  if (!scheduler) {
    const fault = rig.links.some((each) => each.id === id) ? 'is not a Modbus link' : 'is not a link of this rig';
    const hint = modbusLinks.length > 0 ? `use ${listed(modbusLinks.map((each) => each.id))}` : 'the rig has none';
    throw new RigError('unknown_address', `${quote(id)} ${fault}: ${hint}`);
  }
  if (!Number.isInteger(unit) || unit < 0 || unit > 255)
    throw new RigError('invalid_value', `${quote(unit)} is not a unit id: use a whole number up to 255`);
  if (unit === 0 && framingOf(link).isSerial)
    throw new RigError('invalid_value', 'unit 0 is the broadcast, which no device answers: use the id of one device');
  return scheduler;
}

function parse({ address, table, expect }: ExploreRequest): { places: Range[]; clues: Clues } {
  try {
    if (table !== undefined && !TABLE_NAMES.includes(table))
      throw new SpecError(`there is no table ${quote(table)}`, `use ${listed(TABLE_NAMES)}`);
    const clues = { table, expect: expect?.trim() ? parseExpectation(expect) : undefined };
    const places = placesFor(address, table, MAX_ADDRESSES).filter(
      (place) => !clues.expect || !TABLES[place.table].bits,
    );
    if (places.length === 0)
      throw new SpecError('a coil or a discrete input is one bit', 'leave out the expected value');
    return { places, clues };
  } catch (error) {
    throw new RigError('invalid_value', explain(error));
  }
}

async function survey(unit: number, places: readonly Range[], clues: Clues, read: ReadCells): Promise<Exploration> {
  let misses = 0;
  let isCutShort = false;
  const found = new Survey(async (range) => {
    isCutShort = misses >= MAX_MISSES;
    if (isCutShort) return { kind: 'unanswered', reason: `not asked for, after ${misses} reads with no reply` };
    const answer = await read(range);
    if (answer.kind === 'unanswered') misses++;
    return answer;
  });
  const { candidates, omitted } = await explore(found, places, clues);
  return {
    unit_id: unit,
    places: places.map((place) => ({ ...shortened(placeJson(found, place)), title: describePlace(place) })),
    candidates: candidates.map((each) => ({
      ...candidateJson(each),
      yaml: `reading: ${propertyText(each.reading, { unit: clues.expect?.unit, frame: each.frame })}`,
    })),
    omitted,
    problem: problemOf(),
  };

  function problemOf(): string | undefined {
    const { table, start } = places[0] as Range;
    if (!found.hasAnswered) return `unit ${unit} does not answer: ${found.at(table, start)}`;
    if (isCutShort) return `${misses} reads got no reply, so the rest was left out: choose a table and a shorter range`;
    if (found.frames.length === 0)
      return `unit ${unit} gives nothing there: check the unit id, or try a range around the address`;
    if (!clues.expect || candidates.length > 0) return undefined;
    return `nothing here or beside it reads as ${clues.expect.value}: check the display, or give a range to search`;
  }
}

function shortened(place: PlaceJson): PlaceJson {
  if (place.cells.length <= MAX_DETAILED) return place;
  const cells = place.cells.map((cell) => ({ ...cell, readings: cell.readings?.filter(({ plausible }) => plausible) }));
  return { ...place, cells };
}
