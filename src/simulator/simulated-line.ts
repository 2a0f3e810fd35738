import { EventEmitter } from 'node:events';
import type { SimulatedBus, SimulatedRequest } from '../drivers/protocol.js';
import type { Clock } from '../link/clock.js';
import { characterTime, type Port, type PortEvents, type Transport } from '../link/transport.js';
import type { Device, Link } from '../model/rig.js';
import { DeviceFaults, distort, type Piece } from './faults.js';

interface LineOptions {
  readonly link: Link;
  readonly bus: SimulatedBus;
  readonly clock: Clock;
  readonly random: () => number;
  beforeRequest(device: Device): void;
  powerCycle(device: Device): void;
}

interface LineEvents {
  /** A whole request, at the time that it was sent. */
  request: [frame: Buffer, device: Device | undefined];
  /** Bytes on their way back, at the time that they arrive. */
  reply: [bytes: Buffer];
}

/** The wire between a master and the simulated devices of one link, with all that can go wrong on it. */
export class SimulatedLine extends EventEmitter<LineEvents> {
  /** Whether frames take the time that they would at the link's baud rate. */
  paced = false;
  /** Whether the master hears its own bytes. */
  echo: boolean;
  plugged = true;
  private readonly connections = new Map<PortEvents, { stalled: boolean }>();
  private readonly faults = new Map<Device, DeviceFaults>();
  private readonly offUntil = new Map<Device, number>();
  private unpluggedUntil = 0;

  constructor(private readonly options: LineOptions) {
    super();
    this.echo = options.link.echo ?? false;
  }

  faultsOf(device: Device): DeviceFaults {
    const faults = this.faults.get(device) ?? new DeviceFaults();
    this.faults.set(device, faults);
    return faults;
  }

  unplug(): void {
    this.plugged = false;
    this.dropConnections();
  }

  plug(): void {
    this.plugged = true;
  }

  /** The open connections go dead with no error, as a half-open TCP connection does. New ones work. */
  stall(): void {
    for (const connection of this.connections.values()) connection.stalled = true;
  }

  /** Sends the master bytes that it did not ask for, such as a boot banner. */
  inject(bytes: Buffer): void {
    for (const events of this.connections.keys()) events.data(bytes);
  }

  /** The transport for a master in this process. Bytes arrive asynchronously, as they would through a port. */
  readonly transport: Transport = async (events) =>
    this.attach(events, (time, step) => void this.options.clock.at(time, step, this.paced));

  /** Connects a master. `at` schedules each step; by default, a step that takes no time runs within `write`. */
  attach(
    events: PortEvents,
    at = (time: number, step: () => void): void => {
      if (time <= this.options.clock.now()) step();
      else this.options.clock.at(time, step, this.paced);
    },
  ): Port {
    const { bus, clock, link } = this.options;
    if (!this.plugged || clock.now() < this.unpluggedUntil) throw new Error(`simulated link ${link.id} is unplugged`);
    const connection = { stalled: false };
    const parse = bus.listen();
    const receive = (bytes: Buffer): void => {
      if (!this.connections.has(events) || connection.stalled) return;
      this.emit('reply', bytes);
      events.data(bytes);
    };
    // On a serial line two replies can garble each other. In a TCP stream one waits for the other to end.
    let inMidReply = false;
    const deliver = (time: number, pieces: readonly Piece[], first = true): void => {
      const [[delay, bytes] = [], ...rest] = pieces;
      if (delay === undefined || !bytes) return;
      const end = time + delay + this.wireTime(bytes);
      at(end, () => {
        if (first && inMidReply) return deliver(clock.now() + 1, [[0, bytes], ...rest]);
        inMidReply = rest.length > 0 && !link.format;
        receive(bytes);
        deliver(end, rest, false);
      });
    };
    this.connections.set(events, connection);
    return {
      write: (bytes) => {
        if (connection.stalled) return;
        const arrival = clock.now() + this.wireTime(bytes);
        if (this.echo) at(arrival, () => receive(bytes));
        for (const request of parse(bytes)) {
          this.emit('request', request.frame, request.device);
          at(arrival, () => this.answer(request, arrival, deliver));
        }
      },
      close: async () => void this.connections.delete(events),
    };
  }

  private answer(request: SimulatedRequest, arrival: number, deliver: (time: number, pieces: Piece[]) => void): void {
    const { device } = request;
    const { random } = this.options;
    if (!device) return;
    const faults = this.faultsOf(device);
    if (faults.dead || arrival < (this.offUntil.get(device) ?? 0)) return;
    const fault = faults.draw(random);
    if (fault === 'silence') return;
    if (fault === 'power-cycle') {
      this.offUntil.set(device, arrival + faults.outage);
      this.options.powerCycle(device);
      return;
    }
    this.options.beforeRequest(device);
    const reply = fault === 'exception' ? request.refuse() : request.serve();
    if (fault === 'unplug') {
      this.unpluggedUntil = arrival + faults.outage;
      this.dropConnections();
      return;
    }
    if (reply) deliver(arrival + faults.latency, distort(reply, fault, faults, random));
  }

  private wireTime(bytes: Buffer): number {
    return this.paced ? bytes.length * characterTime(this.options.link.format) : 0;
  }

  private dropConnections(): void {
    const lost = [...this.connections.keys()];
    this.connections.clear();
    for (const events of lost) events.lost(`simulated link ${this.options.link.id} is unplugged`);
  }
}
