import type { Logger } from 'pino';
import type { Clock } from '../../link/clock.js';
import type { DeviceDriver, LinkReports } from '../../link/driver.js';
import type { Device } from '../../model/rig.js';
import { locationOf } from './binding.js';
import { CellReader } from './cell-reader.js';
import { CoilOrderWatch } from './coil-order.js';
import type { Master } from './master.js';
import type { WritableTable } from './pdu.js';
import { Reader } from './reader.js';
import { RecentWrites } from './recent-writes.js';
import { isSunSpec } from './sunspec/binding.js';
import type { ChainHistory } from './sunspec/chain-finder.js';
import { SunSpecReader } from './sunspec/sunspec-reader.js';
import { WriteFunctions } from './write-functions.js';
import { Writer } from './writer.js';

/**
 * Puts together the driver of one unit. What the driver learns is forgotten when the unit goes offline, except which
 * frames it has ignored (some units fall silent for a while after such a frame), and where its SunSpec marker was.
 */
export class Unit {
  private readonly functions: Record<WritableTable, WriteFunctions>;
  private readonly lastingBarriers = new Set<string>();
  private readonly chainHistory: ChainHistory = { silentSearches: 0 };
  private readonly advise: (message: string) => void;

  constructor(
    private readonly device: Device,
    private readonly master: Master,
    private readonly context: LinkReports & { readonly clock: Clock; readonly log: Logger },
  ) {
    this.advise = (message) => context.advise(device, message);
    const functionsOf = (table: WritableTable): WriteFunctions =>
      new WriteFunctions(table, device.options, this.advise);
    this.functions = { holding: functionsOf('holding'), coil: functionsOf('coil') };
  }

  startAfresh(): DeviceDriver {
    const { device, master, functions, advise } = this;
    for (const each of Object.values(functions)) each.startAfresh();
    const recent = new RecentWrites(this.context.clock, (lag) =>
      advise(
        `shows writes late. If they end in a mismatch, add confirm_within: ${Math.ceil(lag / 1000) + 1}s, or settle`,
      ),
    );
    const coilOrder = new CoilOrderWatch(advise);
    const cells = new CellReader(device, master, (range, read) => {
      recent.read(range, read);
      coilOrder.read(range, read);
    });
    const newReader = (): Reader => new Reader(device, master, cells, this.lastingBarriers, advise);
    const plain = newReader();
    const reader = device.properties.some(isSunSpec)
      ? new SunSpecReader(device, cells, plain, newReader, this.chainHistory, this.context)
      : plain;
    const writer = new Writer(device, master, cells, recent, coilOrder, functions);
    return {
      planReads: (properties, longest) => reader.plan(properties, longest),
      batch: (waiting) => writer.batch(waiting),
      placeOf: (property) => locationOf(property, 'write').place,
      write: (writes, bus, notShownYet) => writer.write(writes, bus, notShownYet),
    };
  }
}
