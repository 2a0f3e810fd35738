import type { Bus, Receipt, Write } from '../../link/driver.js';
import { isUnanswered } from '../../link/exchange-errors.js';
import { expiredError } from '../../link/operation-queue.js';
import { RigError } from '../../model/errors.js';
import type { Device, Member } from '../../model/rig.js';
import { formatValue } from '../../model/value.js';
import { bindingOf, locationOf } from './binding.js';
import { isBroadcast } from './broadcast.js';
import type { CellReader, Range } from './cell-reader.js';
import type { CoilOrderWatch } from './coil-order.js';
import { ALL_BITS, type Location } from './location.js';
import type { Master } from './master.js';
import {
  exceptionIn,
  ILLEGAL_FUNCTION,
  ModbusException,
  type Query,
  queryFor,
  readQuery,
  type WritableTable,
  writeMultipleQuery,
  writeSingleQuery,
} from './pdu.js';
import { PduActionBinding } from './pdu-action.js';
import { refusal } from './reader.js';
import { type Change, isSafe, isWithin, type RecentWrites } from './recent-writes.js';
import type { Options } from './schema.js';
import type { WriteFunctions } from './write-functions.js';

type Answer = Receipt | ModbusException;

/** Serial Line section 2.4.1: after a broadcast the units get 100 to 200 ms to act. So does one that never answers a write. */
const BROADCAST_REST = 100;
/** The pause between reads while an earlier write has yet to show, in milliseconds. */
const UNSHOWN_PAUSE = 100;

/** Writes to one unit. */
export class Writer {
  private readonly options: Options;

  constructor(
    private readonly device: Device,
    private readonly master: Master,
    private readonly cells: CellReader,
    private readonly recent: RecentWrites,
    private readonly coilOrder: CoilOrderWatch,
    private readonly functions: Readonly<Record<WritableTable, WriteFunctions>>,
  ) {
    this.options = device.options;
  }

  /**
   * Counts the waiting writes that fit one frame. Only ascending neighbours, or ascending values of one block, merge: a
   * device works through a frame from its lowest address, so the writes still take effect in the order in which they
   * arrived.
   */
  batch(waiting: Iterable<Member>): number {
    let count = 0;
    let first: Location | undefined;
    let last: Location | undefined;
    for (const member of waiting) {
      if (member.role === 'action') return Math.max(count, 1);
      const location = locationOf(member, 'write');
      if (first && last && !this.follows(first, last, location)) break;
      count++;
      first ??= location;
      last = location;
    }
    return count;
  }

  async write(writes: readonly Write[], bus: Bus, notShownYet: Iterable<Write>): Promise<Receipt> {
    const [only] = writes;
    if (only && 'args' in only && only.member.binding instanceof PduActionBinding) {
      this.recent.keepOnlySafe();
      const answer = await this.send(bus, 'holding', queryFor(only.member.binding.pdu(only.args)));
      if (answer instanceof ModbusException)
        throw new RigError(answer.code, `the device refused to do it: ${answer.message}`);
      return answer;
    }
    const changes = writes.length === 1 ? changesOf(only as Write) : writes.flatMap(changesOf);
    const { location: first } = changes[0] as Change;
    const { address: start, end } = first.block ?? {
      address: first.address,
      end: (changes.at(-1) as Change).location.end,
    };
    const table = first.table as WritableTable;
    const range = { table, start, end };
    const replaced = changes.reduce((sum, { location }) => sum + (location.mask === ALL_BITS ? location.size : 0), 0);
    const { before, carried } =
      replaced < end - start ? await this.readRest(bus, range, changes, notShownYet) : { before: [], carried: [] };
    const cells = [...before];
    applyChanges([...carried, ...changes], cells, start);
    const needsOneFrame =
      first.block !== undefined || writes.some(({ member }) => bindingOf(member).action?.listLength);
    if (writes.some(({ member }) => member.definition.affects.length > 0)) this.recent.keepOnlySafe();
    const answer = needsOneFrame
      ? await this.send(bus, table, writeMultipleQuery(table, start, cells))
      : await this.put(bus, table, start, cells).catch((error: unknown) => {
          if (isUnanswered(error) && writes.length > 1 && cells.length > 1)
            this.functions[table].missedMerged(cells.length, error.code === 'timeout');
          throw error;
        });
    if (answer instanceof ModbusException) throw refusal(answer, 'write', range, first.notation);
    if (table === 'coil') this.coilOrder.written(start, cells[0] as number);
    if (changes.some(sharesRegisters)) this.recent.add(changes.filter(sharesRegisters), before, start);
    return answer;
  }

  /**
   * Reads the cells that a frame must write back as they are, and gives the earlier writes that they do not show yet.
   * The device's other commands wait for this job, so nothing comes between the last read and the write.
   */
  private async readRest(
    bus: Bus,
    range: Range,
    changes: readonly Change[],
    notShownYet: Iterable<Write>,
  ): Promise<{ before: number[]; carried: Change[] }> {
    const { block, notation } = (changes[0] as Change).location;
    const awaited = [...notShownYet].flatMap(changesOf).filter((change) => isWithin(change, range));
    for (;;) {
      const before = await this.cells.read(bus, range);
      if (!Array.isArray(before))
        throw refusal(before, 'read', range, notation, `, whose other ${block ? 'registers' : 'bits'} must be kept`);
      const { carry, doubtful } = this.recent.unshownBeside(changes, awaited, range);
      // A move to safe that can't wait goes ahead, and at worst ends the earlier write. Any other goes back in line.
      if (doubtful.length === 0 || (bus.isInHurry && changes.every(isSafe)))
        return { before, carried: [...carry, ...awaited] };
      await bus.pause(UNSHOWN_PAUSE);
      if (bus.isInHurry && !changes.every(isSafe)) throw expiredError();
    }
  }

  private follows(first: Location, last: Location, next: Location): boolean {
    if (next.table !== first.table) return false;
    if (next.block?.address !== first.block?.address) return false;
    if (next.address === last.address) return (next.mask & last.mask) === 0 && next.mask > last.mask;
    if (first.block) return next.address >= last.end;
    const { mostCells } = this.functions[first.table as WritableTable];
    return next.address === last.end && next.end - first.address <= mostCells;
  }

  private async put(bus: Bus, table: WritableTable, start: number, cells: number[]): Promise<Answer> {
    const functions = this.functions[table];
    const attempt = async (query: Query, count: number): Promise<Answer> => {
      const code = query.pdu[0] as number;
      const advice = functions.adviceFor(code);
      const answer = await this.send(bus, table, advice ? { ...query, advice } : query);
      if (!(answer instanceof ModbusException)) functions.acknowledged(code, count);
      return answer;
    };
    const singly = async (): Promise<Answer> => {
      let receipt: Receipt = 'acknowledged';
      for (const [at, cell] of cells.entries()) {
        if (at > 0) bus.markPartlyWritten();
        const answer = await attempt(writeSingleQuery(table, start + at, cell), 1);
        if (answer instanceof ModbusException) return answer;
        if (answer !== 'acknowledged') receipt = answer;
      }
      return receipt;
    };
    const together = (): Promise<Answer> => attempt(writeMultipleQuery(table, start, cells), cells.length);
    if (functions.chosen !== 'auto') return functions.preferred === 'single' ? singly() : together();

    const single = cells.length === 1 && functions.preferred !== 'multiple';
    const answer = await (single ? singly() : together());
    if (!(answer instanceof ModbusException) || answer.exception !== ILLEGAL_FUNCTION) return answer;
    if (cells.length > 1) {
      // The cells are not resent one by one here: in between, the device would hold half of the new value.
      if (functions.preferred === 'auto') functions.preferred = 'single';
      return answer;
    }
    const second = await (single ? together() : singly());
    if (!(second instanceof ModbusException)) functions.preferred = single ? 'multiple' : 'single';
    return second;
  }

  private async send(bus: Bus, table: WritableTable, query: Query): Promise<Answer> {
    const { master, device } = this;
    if (isBroadcast(device) || this.options.tolerate?.includes('silent_writes')) {
      await bus.send(master.unanswered(device.unitId, query), BROADCAST_REST);
      return 'sent';
    }
    if (master.couldEcho(query)) {
      // A read shows whether the line echoes, even if the device refuses it or stays silent.
      const probe = readQuery(table, query.pdu.length === 5 ? query.pdu.readUInt16BE(1) : 0, 1);
      await bus.probe(() => master.request(device.unitId, probe));
    }
    const { pdu, doubt } = await this.cells.watch(bus.write(() => master.request(device.unitId, query)));
    if (doubt) return { doubt };
    const isAltered =
      query.acknowledgement?.equals(pdu) === false && !this.options.tolerate?.includes('acknowledgement');
    return exceptionIn(pdu) ?? (isAltered ? 'altered' : 'acknowledged');
  }
}

/** Whether a later write to another value may have to write this one back. */
function sharesRegisters({ member, location }: Change): boolean {
  return location.mask !== ALL_BITS || location.block !== undefined || bindingOf(member).shared;
}

function changesOf(write: Write): Change[] {
  const location = locationOf(write.member, 'write');
  const values = 'value' in write ? [write.value] : (bindingOf(write.member).action?.valuesFor(write.args) ?? []);
  return values.map((value, index) => ({ member: write.member, location: location.item(index), value }));
}

/** Puts values into cells that start at `start`. Throws where a masked value meets a no-value code. */
function applyChanges(changes: readonly Change[], cells: number[], start: number): void {
  for (const { location } of changes) {
    // Keeping the other bits of a no-value code would give their values settings that nobody asked for.
    const error = location.noValueIn(cells, start);
    if (error) throw new RigError(error.code, `the other bits of ${location.describe()} are unknown: ${error.message}`);
  }
  for (const { location, value } of changes) location.encode(value, cells, start);
  const clash = changes.find(({ location }) => location.noValueIn(cells, start));
  if (clash) {
    const message = `${formatValue(clash.value)} would give its register a code that means no value`;
    throw new RigError('invalid_value', message);
  }
}
