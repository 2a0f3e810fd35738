import type { ByDirection, CoverDefinition } from './cover.js';
import type { Entity, NodeEntities } from './entity.js';
import type { Formula } from './formula.js';
import type { Rules } from './rules.js';
import type { Simulation } from './simulation.js';
import type { Args, Value, ValueType } from './value.js';

/** Settings are made on a link, node or property, and are inherited downward. Durations are in milliseconds. */
export interface Settings {
  readonly timeout: number;
  readonly retries: number;
  readonly gap: number;
  readonly settle: number;
  /** Infinity stands for `off`. */
  readonly poll: number;
  readonly confirm: 'read' | 'ack';
  /** How long a write may take to show in a read. With none, or 0, the first read-back decides. */
  readonly confirm_within?: number;
  /** A value that the device already holds is not written. */
  readonly skip_equal?: boolean;
  /** Waiting writes to different outputs may be sorted, so that they fit one frame. */
  readonly any_order?: boolean;
  /** The `timeout` for writes and actions, where it differs from that for reads. */
  readonly write_timeout?: number;
  /** The device is offline until it is first heard, and after this long without a good frame. */
  readonly max_silence?: number;
  /** An action goes ahead of the queue. */
  readonly urgent?: boolean;
}

export type Access = 'read' | 'write' | 'read_write';

export interface LineFormat {
  readonly baud: number;
  readonly dataBits: 5 | 6 | 7 | 8;
  readonly parity: 'none' | 'even' | 'odd';
  readonly stopBits: 1 | 2;
}

export interface SerialEndpoint {
  readonly serial: string;
  /** The levels of the control lines. Without one, the system sets that line as it does for any program. */
  readonly dtr?: boolean;
  readonly rts?: boolean;
}

export interface NetworkEndpoint {
  readonly host: string;
  readonly port: number;
  /** Absent for TCP. */
  readonly udp?: { readonly localPort?: number };
}

export type Endpoint = SerialEndpoint | NetworkEndpoint;

/** A serial port, a network address or a driver module, with the devices on it. */
export interface Link {
  readonly id: string;
  readonly protocol: string;
  /** The port. It is absent where a driver module reaches its hardware by itself. */
  readonly endpoint?: Endpoint;
  /** The driver module, where the protocol is one. */
  readonly module?: object;
  /** How long after the port opens the devices can be spoken to, in milliseconds. */
  readonly openDelay: number;
  /** The serial line, at the port or behind a TCP gateway. */
  readonly format?: LineFormat;
  readonly echo?: boolean;
  /** If false, the port is closed whenever there is nothing to send. */
  readonly keepOpen: boolean;
  readonly maxQueue: number;
  readonly devices: Device[];
}

/** One thing that answers on a link. Several nodes may share it. */
export interface Device {
  readonly link: Link;
  readonly unitId: number;
  /** The protocol's own options; only its driver knows their shape. */
  readonly options: object;
  /** The settings for frames that belong to no single value. */
  readonly settings: Settings;
  readonly properties: Property[];
  readonly actions: Action[];
}

/** Where a property or action lives on its device. Drivers extend this. */
export interface Binding {
  /** Describes the place, such as `holding 6`. Stored data is keyed by this text, so new wording needs a migration. */
  describe(): string;
  /** Throws if an action's arguments, or a property's `value`, can't be put on the wire. */
  check?(args: Args): void;
}

/** How the wire format limits and rounds a value. */
export interface Resolution {
  /** The limits of what the format can carry, as published in `bridge/info`. */
  readonly limits: {
    readonly min?: number;
    readonly max?: number;
    readonly step?: number;
    readonly maxLength?: number;
  };
  /** The nearest value that can be written. Throws if there is none. */
  written(value: Value): Value;
  /** What a device that holds a written value reports. */
  reported(value: Value): Value;
}

interface MemberDefinition {
  /** The Home Assistant entity. It is absent if discovery is off, or if this member is left out of it. */
  readonly entity?: Entity;
  /** It has an `entity_category` or is not `enabled_by_default`. This is known even if discovery is off. */
  readonly isMinor?: boolean;
  readonly name: string;
  readonly label?: string;
  readonly settings: Settings;
  /** What a write also changes: sibling properties, kinds of node below, or sibling nodes. */
  readonly affects: readonly string[];
  /** The names of the actions that run just before and just after each write. */
  readonly before: readonly string[];
  readonly after: readonly string[];
  /** A hash that is equal for declarations that behave alike on the wire. A reload compares it. */
  readonly signature: string;
}

/** A formula whose names have been sorted out. Any name that is neither of these is the index of a node. */
export interface PropertyFormula extends Formula {
  /** The siblings that it uses. */
  readonly inputs: readonly string[];
  /** `raw` or `value`. A derived property has neither. */
  readonly ownName?: string;
}

/** How a property is tied to its siblings by their `formula`s. All are given by name. */
export interface FormulaLinks {
  /** A property has a higher rank than each of its inputs. */
  readonly rank: number;
  /** Those whose formulas use it, directly or not, in the order of their ranks. */
  readonly dependants: readonly string[];
  /** The values that can be read from the device and that go into it, itself included. */
  readonly polledInputs: readonly string[];
  /** The values that are always read together, so that no formula mixes old and new. It includes `polledInputs`. */
  readonly readWith: readonly string[];
  /** Whether any value from a device goes into it. */
  readonly usesDevice: boolean;
}

/** A property as declared once, shared by every node that has it. */
export interface PropertyDefinition extends MemberDefinition {
  readonly type: ValueType;
  readonly readable: boolean;
  /** Whether the device reports the value without being asked. */
  readonly reported: boolean;
  readonly writable: boolean;
  /** What its binding reads and writes. That differs from the value only with a formula, a time or flags. */
  readonly wire: { readonly type: ValueType; readonly resolution?: Resolution };
  /** What the wire does to the value. It is absent where the two differ. */
  readonly resolution?: Resolution;
  readonly formula?: PropertyFormula;
  readonly writeFormula?: PropertyFormula;
  /** Absent if it has no formula and is in none. */
  readonly links?: FormulaLinks;
  /** It is read for formulas only, and has no address. */
  readonly internal: boolean;
  /** A reading outside this range is unknown. */
  readonly valid?: readonly [number, number];
  /** It only rises, so a fall is not believed at once. */
  readonly counter: boolean;
  /** Each report is an occurrence, such as a button press. It is published even if equal, and is not retained. */
  readonly momentary: boolean;
  /** With `max_silence` on the property itself, it is unknown after this many milliseconds without a reading. */
  readonly maxAge?: number;
  /** The decimal places of its state. */
  readonly precision?: number;
  /** How often the last commanded value is written again, in milliseconds. */
  readonly repeat?: number;
  readonly initial?: Value;
  /** The value that the property takes in a fall-back. */
  readonly safe?: Value;
  /** The longest that one command keeps the property away from its safe value, in milliseconds. */
  readonly maxOn?: number;
  readonly restore: boolean;
  readonly latestOnly: boolean;
  readonly deadband?: number;
  readonly heartbeat?: number;
  readonly simulate?: Simulation;
}

export interface ActionDefinition extends MemberDefinition {
  /** Whether the action only ever puts the values that it affects to their safe values. */
  readonly safe: boolean;
  readonly args: ReadonlyMap<string, { readonly type: ValueType; readonly default?: Value }>;
}

interface Placed<Role, Definition> {
  readonly role: Role;
  readonly definition: Definition;
  readonly node: RigNode;
}

/** Where a value comes from: a device on a link... */
interface OnDevice {
  readonly source: 'device';
  readonly device: Device;
  readonly binding: Binding;
}

/** ...the bridge, which holds it itself... */
interface HeldByBridge {
  readonly source: 'bridge';
  readonly device?: never;
  readonly binding?: never;
}

/** ...or a formula over its siblings. It is a derived value then, and goes offline with the device of its inputs. */
interface Derived {
  readonly source: 'formula';
  readonly device?: Device;
  readonly binding?: never;
}

/** A member that `cover` gives its node. The bridge works it through two relays, and shares their device. */
interface OfCover {
  readonly source: 'cover';
  readonly device: Device;
  readonly binding?: never;
}

export type Property = Placed<'property', PropertyDefinition> & (OnDevice | HeldByBridge | Derived | OfCover);
export type Action = Placed<'action', ActionDefinition> & (OnDevice | OfCover);
export type Member = Property | Action;

/** A node as declared once, with its name and label still templates. */
export interface NodeDefinition {
  /** A hidden node keeps its place in the numbering, and has no values or address. */
  readonly hidden?: true;
  readonly homeAssistant?: NodeEntities;
  readonly cover?: CoverDefinition;
  readonly manufacturer?: string;
  readonly model?: string;
  readonly name?: string;
  readonly label?: string;
}

/** The cover of one node. Its two relays are on one device. */
export interface Cover {
  readonly relays: ByDirection<Property>;
  readonly travelTimes: ByDirection<number>;
}

/** One node of the rig's tree, such as a board or a channel. */
export interface RigNode {
  readonly kind: string;
  /** The node's position among its siblings of the same kind. */
  readonly index: number;
  /** The node's running number among all nodes of the same kind in the rig. */
  serial: number;
  /** The full address, such as `device/0/sub/1`. It is empty for the root. */
  readonly path: string;
  readonly parent?: RigNode;
  readonly definition: NodeDefinition;
  name?: string;
  label?: string;
  /** What the node's availability follows, if it sets a link or a unit id, or is a cover on another node's relays. */
  follows?: Device | Link;
  cover?: Cover;
  readonly members: Map<string, Member>;
  /** The properties with `internal: true`. They are kept apart, so that no address, topic or description shows them. */
  internals?: Map<string, Property>;
  children?: Map<string, RigNode[]>;
  /** For each kind below, where this node's descendants lie in the rig's list of that kind. */
  spans?: Map<string, { readonly first: number; count: number }>;
}

export interface Tree {
  readonly root: RigNode;
  readonly byKind: ReadonlyMap<string, readonly RigNode[]>;
  readonly byName: ReadonlyMap<string, RigNode>;
}

/** A rig as it is built from its file: the tree of nodes, the links and the rules. */
export interface Rig extends Tree {
  readonly rules: Rules;
  /** The links that this bridge runs. */
  readonly links: readonly Link[];
  /** The partition is absent if this bridge runs the whole rig. */
  readonly partition?: Partition;
  /** The warnings about the rig file, in the words of `check`. Only a rig that a reload has read has them. */
  readonly warnings?: readonly string[];
}

/** The part of a rig that one of several bridges runs. Each knows the whole tree, so they share all addresses. */
export interface Partition {
  readonly instance: string;
  /** The instance that holds the values with no binding, and answers bad addresses. */
  readonly main: string;
  /** The ids of the links that other instances run. */
  readonly elsewhere: ReadonlySet<string>;
}
