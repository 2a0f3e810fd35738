import type { Bus } from '../../link/driver.js';
import { isUnanswered } from '../../link/exchange-errors.js';
import { RigError } from '../../model/errors.js';
import type { Device } from '../../model/rig.js';
import type { Master } from './master.js';
import { exceptionIn, type ModbusException, readQuery, type Table, unpack } from './pdu.js';
import type { Options } from './schema.js';

/** The cells of a table from `start` up to but not including `end`. */
export interface Range {
  readonly table: Table;
  readonly start: number;
  readonly end: number;
}

export type Cells = number[] | ModbusException;

/** How many different reads are kept in mind. The polls come first, so they are always among them. */
const MAX_REMEMBERED = 4096;
/** How often a contested read is tried before it is given up. */
const MAX_TRIES = 12;
/** The least time that a second reply gets to show itself, in milliseconds. */
const LEAST_PAUSE = 30;

export function keyOf({ table, start, end }: Range): string {
  return `${table} ${start} ${end}`;
}

/** Reads ranges of one unit. It knows which reads have worked, and does not believe what may be another's reply. */
export class CellReader {
  /** Whether the unit has answered since it last failed to. */
  isAnswering = false;
  private readonly worked = new Map<string, Range>();
  /** For each read that the unit does not take, the longer one that is sent in its place. */
  private readonly substitutes = new Map<string, Range>();
  /** The link's count of stray frames when the last read went out. */
  private straysBefore = 0;
  private readonly believed = new Map<string, number[]>();

  constructor(
    private readonly device: Device,
    private readonly master: Master,
    /** Is given all cells that are read. */
    private readonly onRead: (range: Range, cells: readonly number[]) => void,
  ) {}

  /** Notes whether the unit gives this reply. */
  async watch<Reply>(reply: Promise<Reply>): Promise<Reply> {
    this.isAnswering = false;
    const given = await reply;
    this.isAnswering = true;
    return given;
  }

  hasWorked(range: Range): boolean {
    return this.worked.has(keyOf(range));
  }

  /** The shortest read that has worked and holds `inner`, or the shortest of all. */
  shortestWorking(inner?: Range): Range | undefined {
    const holds = ({ table, start, end }: Range): boolean =>
      !inner || (table === inner.table && start <= inner.start && inner.end <= end);
    return [...this.worked.values()].filter(holds).sort((a, b) => a.end - a.start - (b.end - b.start))[0];
  }

  /**
   * Gives the cells or the unit's exception. Some units only give a register with its neighbours, so a read that has
   * never worked is repeated, if it fails, as the longer one that has.
   */
  async read(bus: Bus, range: Range): Promise<Cells> {
    const key = keyOf(range);
    let asked = this.substitutes.get(key) ?? range;
    const lengthen = (): boolean => {
      const longer = asked === range && !this.worked.has(key) ? this.shortestWorking(range) : undefined;
      if (longer && this.substitutes.size < MAX_REMEMBERED) this.substitutes.set(key, longer);
      asked = longer ?? asked;
      return longer !== undefined;
    };
    let cells: Cells;
    try {
      cells = await this.ask(bus, (isRetry) => {
        if (isRetry) lengthen();
        return asked;
      });
      if (!Array.isArray(cells) && lengthen()) cells = await this.ask(bus, () => asked);
    } catch (error) {
      if (isUnanswered(error)) lengthen();
      throw error;
    }
    if (Array.isArray(cells)) cells = await this.believe(bus, asked, asked === range ? key : keyOf(asked), cells);
    if (!Array.isArray(cells) || asked === range) return cells;
    return cells.slice(range.start - asked.start, range.end - asked.start);
  }

  private async believe(bus: Bus, range: Range, key: string, first: number[]): Promise<Cells> {
    let cells: Cells = first;
    const { master } = this;
    // A reply that came sooner than usual may be another's. Ours then follows, and shows it.
    if (master.lastTiming.isEarly) await bus.pause(master.lastTiming.timeLeft);
    if (master.strays.isContested(this.device.unitId)) {
      // An old value that is believed does no harm in a poll, but it would be written back, or decide a result.
      if (!bus.isPoll || !isSame(first, this.believed.get(key))) cells = await this.confirm(bus, range, first);
      if (this.believed.size >= MAX_REMEMBERED) this.believed.clear();
      if (Array.isArray(cells)) this.believed.set(key, [...cells]);
    } else if (this.believed.size > 0) this.believed.clear();
    if (!Array.isArray(cells)) return cells;
    if (!this.worked.has(key) && this.worked.size < MAX_REMEMBERED)
      this.worked.set(key, { table: range.table, start: range.start, end: range.end });
    this.onRead(range, cells);
    return cells;
  }

  /**
   * Reads a change again until two replies in a row agree. A reply counts only if no second one follows it. Values
   * that never stand still can't agree, so of three such replies the one that is nearest to the others is taken.
   */
  private async confirm(bus: Bus, range: Range, first: number[]): Promise<Cells> {
    const { master } = this;
    const lone: number[][] = [];
    let cells: Cells = first;
    for (let tries = 1; Array.isArray(cells) && tries <= MAX_TRIES; tries++) {
      await bus.pause(Math.max(master.lastTiming.timeLeft, LEAST_PAUSE));
      if (master.strays.count === this.straysBefore) {
        if (isSame(cells, lone.at(-1))) return cells;
        if (lone.push(cells) === 3) return mostTypical(lone);
      }
      cells = await this.ask(bus, () => range);
    }
    if (!Array.isArray(cells)) return cells;
    throw new RigError(
      'device_error',
      "its replies can't be told from those to a second master: take that off the line",
    );
  }

  private async ask(bus: Bus, rangeFor: (isRetry: boolean) => Range): Promise<Cells> {
    const { reversed_coils: bank = 0 } = this.device.options as Options;
    // Reversed bytes only make sense for the whole bank, so the whole bank is read.
    const isInBank = ({ table, end }: Range): boolean => table === 'coil' && end <= bank;
    const reply = bus.read((isRetry) => {
      const range = rangeFor(isRetry);
      const query = isInBank(range)
        ? readQuery('coil', 0, bank)
        : readQuery(range.table, range.start, range.end - range.start);
      this.straysBefore = this.master.strays.count;
      return this.master.request(this.device.unitId, query);
    });
    const { pdu } = await this.watch(reply);
    const exception = exceptionIn(pdu);
    if (exception) return exception;
    const range = rangeFor(false);
    const { table, start, end } = range;
    const data = pdu.subarray(2);
    return isInBank(range)
      ? unpack(table, Buffer.from(data).reverse(), end).slice(start)
      : unpack(table, data, end - start);
  }
}

function isSame(cells: readonly number[], others: readonly number[] | undefined): boolean {
  return others !== undefined && cells.every((cell, at) => cell === others[at]);
}

/** The reply that differs least from the others. */
function mostTypical(replies: readonly number[][]): number[] {
  const distance = (a: readonly number[], b: readonly number[]): number =>
    a.reduce((sum, cell, at) => sum + Math.log2(1 + Math.abs(cell - (b[at] as number))), 0);
  const total = (cells: readonly number[]): number => replies.reduce((sum, other) => sum + distance(cells, other), 0);
  return replies.reduce((best, cells) => (total(cells) <= total(best) ? cells : best));
}
