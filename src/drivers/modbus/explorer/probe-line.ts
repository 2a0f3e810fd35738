import { type Clock, sleepUntil } from '../../../link/clock.js';
import { Line } from '../../../link/line.js';
import type { Transport } from '../../../link/transport.js';
import type { Device, Link } from '../../../model/rig.js';
import type { Range } from '../cell-reader.js';
import { Master } from '../master.js';
import { type Query, readQuery } from '../pdu.js';
import type { Tolerance } from '../schema.js';
import { GuardedReads } from './guarded-reads.js';

/** A Modbus line that no rig file describes. */
export interface ProbeLink extends Pick<Link, 'protocol' | 'endpoint' | 'format' | 'echo'> {
  /** In milliseconds. */
  readonly openDelay?: number;
  readonly tolerate?: readonly Tolerance[];
}

/** Opens a port to the given units, and closes it when `use` is done. Rejects if the port does not open. */
export async function withLine<T>(
  link: ProbeLink,
  units: readonly number[],
  { transport, clock }: { readonly transport: Transport; readonly clock: Clock },
  use: (line: ProbeLine) => Promise<T>,
): Promise<T> {
  const line = new ProbeLine(link, units, transport, clock);
  try {
    await line.open();
    return await use(line);
  } finally {
    await line.close();
  }
}

/** A line for looking at unknown devices. It can only send the read functions, 1 to 4. */
export class ProbeLine extends GuardedReads {
  private readonly line: Line;
  private settleOpening: (problem?: string) => void = () => {};

  constructor(
    private readonly link: ProbeLink,
    units: readonly number[],
    transport: Transport,
    clock: Clock,
  ) {
    // The master needs only these two fields of a device.
    const devices = units.map((unitId) => ({ unitId, options: { tolerate: link.tolerate } }) as Device);
    super(new Master({ ...link, devices }, clock), clock);
    this.line = new Line({
      ...{ transport, clock, driver: this.master },
      link: { ...link, keepOpen: true, openDelay: link.openDelay ?? 0 },
      opened: () => this.settleOpening(),
      down: (reason) => this.settleOpening(reason),
    });
  }

  async open(): Promise<void> {
    const problem = await new Promise<string | undefined>((resolve) => {
      this.settleOpening = resolve;
      this.line.open();
    });
    if (problem !== undefined) throw new Error(problem);
    this.readyAt = this.clock.now() + (this.link.openDelay ?? 0);
  }

  close(): Promise<void> {
    return this.line.close('the port is being closed');
  }

  /**
   * Sends one read, and gives the reply's PDU. It does not guard against late replies, so it suits only a caller that
   * wants to know whether a unit is there.
   */
  async askOnce(unitId: number, { table, start, end }: Range, timeout: number): Promise<Buffer> {
    const query: Query = readQuery(table, start, end - start);
    if (this.readyAt > this.clock.now()) await sleepUntil(this.clock, this.readyAt);
    await this.line.quiet(0, timeout, false);
    return (await this.line.exchange(this.master.request(unitId, query), timeout)).pdu;
  }
}
