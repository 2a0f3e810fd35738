import { EventEmitter } from 'node:events';
import type { SimulatedDevice } from '../drivers/protocol.js';
import { protocolNamed } from '../drivers/registry.js';
import type { Clock } from '../link/clock.js';
import { affectedBy } from '../model/affects.js';
import type { Device, Link, Member, Property, Rig } from '../model/rig.js';
import type { Value } from '../model/value.js';
import { moves, presentValue } from './movement.js';
import { SimulatedLine } from './simulated-line.js';
import { startValues, valueAfterAction } from './start-values.js';
import { WireSolver } from './wire-solver.js';

interface SimulatorEvents {
  /** A command reached the hardware. */
  written: [member: Member, value: Value | undefined];
  powerCycle: [device: Device];
}

/** Simulated hardware for any rig. The real drivers talk to it in bytes. */
export class Simulator extends EventEmitter<SimulatorEvents> {
  /** Lets a device hold something other than what was written, as one that clamps does. */
  holdInstead: (member: Member, value: Value | undefined) => Value | undefined = () => undefined;
  private readonly lines = new Map<Link, SimulatedLine>();
  private readonly hardware = new Map<Device, SimulatedDevice>();
  private readonly moving = new Map<Device, Property[]>();
  /** The devices that wait for an input from another one. Two devices may follow each other. */
  private readonly waiting = new Set<Device>();
  private readonly startedAt: number;

  constructor(
    /** Replaced when the rig is reloaded. */
    public rig: Rig,
    private readonly clock: Clock,
    private readonly random: () => number = Math.random,
  ) {
    super();
    this.startedAt = clock.now();
    for (const link of rig.links) this.line(link);
  }

  /** The simulated line of a link, which is created on first use. */
  line(link: Link): SimulatedLine {
    const known = this.lines.get(link);
    if (known) return known;
    const bus = protocolNamed(link.protocol).simulate(link, {
      written: (member, value) => this.written(member, value),
      announce: (bytes) => line.inject(bytes),
    });
    const beforeRequest = (device: Device): void => this.move(device);
    const powerCycle = (device: Device): void => this.powerCycle(device);
    const line = new SimulatedLine({ link, bus, clock: this.clock, random: this.random, beforeRequest, powerCycle });
    this.lines.set(link, line);
    for (const [device, hardware] of bus.devices) {
      this.hardware.set(device, hardware);
      this.moving.set(device, device.properties.filter(moves));
      this.start(device);
    }
    return line;
  }

  device(device: Device): SimulatedDevice {
    return this.hardware.get(device) as SimulatedDevice;
  }

  /** The wire value that the hardware holds: before any formula, and a number for a time, a timestamp or flags. */
  get(member: Member): Value | undefined {
    return member.device && this.device(member.device).get(member);
  }

  /** Changes a wire value without telling the bridge, as a button on the device would. */
  set(member: Member, value: Value): void {
    if (member.device) this.device(member.device).set(member, value);
  }

  /** Like `set`, for the value that the bridge is to publish. A value that the hardware can't hold changes nothing. */
  show(property: Property, value: Value): void {
    if (property.source !== 'device') return;
    const solver = new WireSolver((each) => this.get(each));
    if (solver.show(property, value)) this.set(property, solver.chosen.get(property) as Value);
  }

  powerCycle(device: Device): void {
    this.device(device).powerCycle();
    this.start(device);
    this.emit('powerCycle', device);
  }

  /** Handles a command. The rig file says which values an action affects but not how, so they are reset. */
  private written(member: Member, value: Value | undefined): Value | undefined {
    for (const property of member.role === 'action' ? affectedBy(this.rig, member) : [])
      this.show(property, valueAfterAction(property, this.clock.date()));
    const held = this.holdInstead(member, value);
    this.emit('written', member, held ?? value);
    return held;
  }

  private start(device: Device): void {
    for (const [property, value] of startValues(device.properties, this.clock.date())) this.set(property, value);
  }

  /** Brings the values that change by themselves up to date, in the order of their declaration. */
  private move(device: Device): void {
    this.moving.get(device)?.forEach((property, position) => {
      const solver = new WireSolver((each) => this.get(each));
      const value = presentValue(property, position, {
        tree: this.rig,
        elapsed: this.clock.now() - this.startedAt,
        random: this.random,
        shownBy: (input) => this.shownBy(input, device),
      });
      if (value === undefined) return;
      // A value outside `valid` is held too, because that is how a faulty sensor is simulated.
      const isHeld = solver.show(property, value) || (!property.definition.formula && solver.chosen.has(property));
      if (isHeld) this.set(property, solver.chosen.get(property) as Value);
    });
  }

  /** What the hardware shows for an input of a value on `asking`. Another device is brought up to date first. */
  private shownBy(input: Property, asking: Device): Value | undefined {
    const { device } = input;
    if (device && device !== asking && !this.waiting.has(device)) {
      this.waiting.add(asking);
      this.line(device.link);
      this.move(device);
      this.waiting.delete(asking);
    }
    return new WireSolver((each) => this.get(each)).valueOf(input);
  }
}
