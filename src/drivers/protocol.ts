import type { Logger } from 'pino';
import type * as z from 'zod';
import type { Clock } from '../link/clock.js';
import type { LinkDriver, Reading } from '../link/driver.js';
import type { Scope } from '../model/expression.js';
import type { Access, ActionDefinition, Binding, Device, Link, Member, Resolution, Settings } from '../model/rig.js';
import type { Value, ValueType } from '../model/value.js';

export interface BindContext<Options> {
  readonly link: Link;
  /** The name of the property or action, and those of all its node's properties. */
  readonly name: string;
  readonly siblings: readonly string[];
  /** The protocol's options as inherited from the link and the nodes above. */
  readonly options: Options;
  /** The kinds whose indexes an expression may use. */
  readonly kinds: readonly string[];
  /** Runs a step, and records a SpecError that it throws against these keys of the property or action. */
  attempt<T>(keys: readonly string[], step: () => T): T | undefined;
}

/** Gives one node's binding, or nothing if a problem was recorded. */
export type Placement = (scope: Scope, device: Device) => Binding | undefined;

export interface PropertyPlan {
  readonly readable: boolean;
  readonly writable: boolean;
  /** Its device reports it unasked. */
  readonly reported?: boolean;
  readonly resolution?: Resolution;
  readonly place: Placement;
}

/** Two members of one device that can't both be where they are. */
export interface Clash {
  readonly member: Member;
  readonly other: Member;
  readonly where: string;
}

/** One pretend device, as the hand of whoever stands next to it. */
export interface SimulatedDevice {
  get(member: Member): Value | undefined;
  set(member: Member, value: Value): void;
  powerCycle(): void;
}

/** A request that a pretend device has received in full. */
export interface SimulatedRequest {
  readonly device?: Device;
  readonly frame: Buffer;
  /** Acts on it, and gives the reply if there is one. */
  serve(): Buffer | undefined;
  /** Gives an error reply and does not act. */
  refuse(): Buffer | undefined;
}

export interface SimulationHooks {
  /** Sends bytes that nobody asked for. */
  announce(bytes: Buffer): void;
  /** A command reached a member. It may give another value for the device to hold instead. */
  written(member: Member, value: Value | undefined): Value | undefined;
}

/** The far end of a link, at the level of bytes. */
export interface SimulatedBus {
  readonly devices: ReadonlyMap<Device, SimulatedDevice>;
  /** Starts a connection: the function takes its bytes and gives each request as it completes. */
  listen(): (chunk: Buffer) => SimulatedRequest[];
}

export interface DriveContext {
  readonly clock: Clock;
  readonly log: Logger;
  readonly simulated: boolean;
  /** Passes on a value that a device sent unasked. */
  report(reading: Reading): void;
}

/** All that rigbridge knows of a family of protocols. */
export interface Protocol<Options = object, PropertySpec = unknown, ActionSpec = unknown> {
  /** The values of `protocol` on a link that select it. */
  readonly names: readonly string[];
  /** The rig file key for its options on links and nodes, and for its bindings on properties and actions. */
  readonly key: string;
  /** Where it differs from the usual settings. */
  readonly defaults?: Partial<Settings>;
  /** Its links need no `serial` or `tcp`. */
  readonly portless?: boolean;
  readonly schemas: {
    readonly options: z.ZodType<Options>;
    readonly property: z.ZodType<PropertySpec>;
    readonly action: z.ZodType<ActionSpec>;
  };
  /** Throws a SpecError if the protocol can't run on this link. */
  checkLink?(link: Link): void;
  bindProperty(
    spec: PropertySpec,
    declared: { readonly type: ValueType; readonly access?: Access },
    context: BindContext<Options>,
  ): PropertyPlan | undefined;
  bindAction(spec: ActionSpec, args: ActionDefinition['args'], context: BindContext<Options>): Placement | undefined;
  clashes?(device: Device): Clash[];
  drive(link: Link, context: DriveContext): LinkDriver;
  simulate(link: Link, hooks: SimulationHooks): SimulatedBus;
}
