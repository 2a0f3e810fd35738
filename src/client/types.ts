import type { Result, ResultError } from '../contract/result.js';
import type { Motion } from '../model/cover.js';

// The type of a rig's API, worked out from its description. The library and the MQTT client share it.

export interface CommandOptions {
  /** How long the command may wait to be sent, such as `500ms`. The default is `5s`. */
  readonly expires?: string;
  /** Go back to the safe value after this long. */
  readonly for?: string;
  /** Move a number there gradually, over this long. */
  readonly ramp?: string;
}

export interface SceneApi {
  /** Saves the writable values of a subtree, by default the whole rig. */
  save(address?: string): Promise<Result>;
  recall(options?: CommandOptions): Promise<Result>;
  delete(): Promise<Result>;
}

export type Unsubscribe = () => void;

/** `all`, a list of indexes, or ranges such as `0-3,8`. */
export type Group = 'all' | readonly number[] | `${number}-${string}` | `${number},${string}`;

/** The name of one of a property's flags. A bit that has no name is called `bit7`, unless `other` names it. */
type FlagOf<Spec> =
  | Each<Field<Spec, 'options'>>
  | (Spec extends { bits: infer Bits } ? Bits[Exclude<keyof Bits, 'other'>] : never)
  | (Spec extends { bits: { other: infer Template } } ? Pattern<Template> : `bit${number}`);

/**
 * The value that a property or an argument has. A 64-bit whole number beyond 2^53 comes as a bigint. A time is text
 * such as `05:30`, a timestamp is ISO 8601, and flags are the names of the set bits.
 */
export type ValueOf<Spec> = Spec extends { type: 'boolean' }
  ? boolean
  : Spec extends { type: 'enum'; options: readonly (infer Option)[] }
    ? Option
    : Spec extends { type: 'text' | 'time' | 'timestamp' }
      ? string
      : Spec extends { type: 'flags' }
        ? FlagOf<Spec>[]
        : Spec extends { modbus: { format: 'uint64' | 'int64' } } | { wide: true }
          ? number | bigint
          : number;

/** What a command may give for a property or an argument. */
type Accepted<Spec> = Spec extends { type: 'flags' }
  ? readonly FlagOf<Spec>[]
  : ValueOf<Spec> | (Spec extends { type: 'timestamp' } ? Date : never);

type Input<Spec> = Accepted<Spec> | (Spec extends { type: 'boolean' } ? 'toggle' : never);

type IsReadOnly<Spec> = Spec extends { access: 'read' } | { formula: string; write_formula?: undefined }
  ? true
  : Spec extends
        | { modbus: { write: unknown } }
        | { text: { write: unknown } }
        | { binary: { write: unknown } }
        | { driver: { write: unknown } }
    ? false
    : Spec extends
          | { modbus: { input: unknown } | { discrete: unknown } }
          | { text: unknown }
          | { binary: unknown }
          | { driver: { read: unknown } }
      ? true
      : false;

export interface Readable<Value, Many extends boolean> {
  /** Reads the hardware now. */
  get(options?: CommandOptions): Promise<Many extends true ? Value[] : Value>;
  /** Calls back with the state, now if it is known and on each change. `undefined` means that it is no longer known. */
  state(listener: (value: Value | undefined, path: string) => void): Unsubscribe;
}

export interface Writable<Value, Many extends boolean> {
  /** Resolves when it has succeeded, perhaps with a `warning`, and rejects with a CommandError otherwise. */
  set(value: Many extends true ? Value | readonly Value[] : Value, options?: CommandOptions): Promise<Result>;
}

export type PropertyApi<Spec, Many extends boolean> = Readable<ValueOf<Spec>, Many> &
  (false extends IsReadOnly<Spec> ? Writable<Input<Spec>, Many> : unknown);

type Arguments<Declared> = { -readonly [Name in keyof Declared]: Accepted<Declared[Name]> };

type Required<Declared> = {
  [Name in keyof Declared]: Declared[Name] extends { default: unknown } ? never : Name;
}[keyof Declared];
type Given<Declared> = Pick<Arguments<Declared>, Required<Declared>> & Partial<Arguments<Declared>>;

export type ActionApi<Spec> = [Field<Spec, 'args'>] extends [never]
  ? (args?: Record<string, never>, options?: CommandOptions) => Promise<Result>
  : [Required<Field<Spec, 'args'>>] extends [never]
    ? (args?: Given<Field<Spec, 'args'>>, options?: CommandOptions) => Promise<Result>
    : (args: Given<Field<Spec, 'args'>>, options?: CommandOptions) => Promise<Result>;

// Siblings of different shapes make a node's description a union. These helpers look into each member of the union.
type Field<Spec, Key> = Spec extends unknown ? (Key extends keyof Spec ? Spec[Key] : never) : never;
type Keys<Spec> = Spec extends unknown ? keyof Spec : never;
type Each<Declared> = Declared extends readonly (infer Item)[] ? Item : Declared;
type Children<Node> = Field<Node, 'children'> extends infer Table ? Each<Field<Table, Keys<Table>>> : never;
type AndBelow<Node, Depth extends 0[] = []> = Depth['length'] extends 32
  ? never
  : [Node] extends [never]
    ? never
    : Node | AndBelow<Children<Node>, [...Depth, 0]>;
type Levels<Node> = Field<AndBelow<Node>, 'children'>;
type Public<Spec> = Exclude<Spec, { internal: true }>;
type PropertyNamed<Node, Name> = Public<Field<Field<Node, 'properties'>, Name>>;
type Default<Node> = Public<Field<Node, 'value'>> | PropertyNamed<Node, 'value'>;

/** Reaches one node of a kind, or a group of them. */
export interface Selector<Node, Many extends boolean> {
  (index: number): NodeApi<Node, Many>;
  (group: Group): NodeApi<Node, true>;
}

export interface Reachable {
  /** Calls back with whether the node's device is online, now if that is known and on each change. */
  availability(listener: (online: boolean, path: string) => void): Unsubscribe;
}

/** The members that `cover` gives a node. */
type CoverApi<Many extends boolean> = Readonly<Record<'open' | 'close' | 'stop', ActionApi<object>>> & {
  readonly position: NamedPropertyApi<{ type: 'number' }, Many>;
  readonly motion: NamedPropertyApi<{ type: 'enum'; options: readonly Motion[]; access: 'read' }, Many>;
};

/** Where something is, and for a group, what it holds. `Taken` has the words that the rig uses for itself there. */
type Located<Loop, Many extends boolean, Taken = never> = Many extends true
  ? Loop & Omit<{ readonly length: number; readonly addresses: string[] }, Taken & string>
  : Omit<{ readonly address: string }, Taken & string>;

type NamedPropertyApi<Spec, Many extends boolean> = PropertyApi<Spec, Many> &
  Located<Iterable<PropertyApi<Spec, false> & Located<never, false>>, Many>;

type PropertyNames<Node> = {
  [Name in Keys<Field<Node, 'properties'>>]: [PropertyNamed<Node, Name>] extends [never] ? never : Name;
}[Keys<Field<Node, 'properties'>>];

/** `undefined`, if some of these unlike siblings have no children of that kind. */
type IfLacking<Node, Kind> = Node extends { children: infer Table }
  ? Kind extends keyof Table
    ? never
    : undefined
  : undefined;

/** The values of a node, and a list for each kind of child. A value is `undefined` if it has failed or has no state. */
export type NodeValues<Node> = ([Default<Node>] extends [never]
  ? unknown
  : { value: ValueOf<Default<Node>> | undefined }) &
  ([Field<Node, 'cover'>] extends [never] ? unknown : { position: number | undefined; motion: Motion | undefined }) & {
    [Name in PropertyNames<Node>]: ValueOf<PropertyNamed<Node, Name>> | undefined;
  } & {
    [Kind in Keys<Field<Node, 'children'>>]:
      | NodeValues<Each<Field<Field<Node, 'children'>, Kind>>>[]
      | IfLacking<Node, Kind>;
  };

export type SubtreeValues<Node> = NodeValues<Node> & {
  /** Why values have failed, by their full addresses. It is absent if none has. */
  $errors?: Record<string, ResultError>;
};

type Subtrees<Node, Many extends boolean> = Promise<Many extends true ? SubtreeValues<Node>[] : SubtreeValues<Node>>;

/** The ways to read a node. Where it has a default property, a plain `get()` gives only that. */
type OwnValueApi<Node, Many extends boolean> = [Default<Node>] extends [never]
  ? {
      /** Reads all values on and below the node from the hardware now. */
      get(options?: CommandOptions & { readonly subtree?: true }): Subtrees<Node, Many>;
    }
  : {
      /** Reads all values on and below the node from the hardware now. */
      get(options: CommandOptions & { readonly subtree: true }): Subtrees<Node, Many>;
    } & PropertyApi<Default<Node>, Many>;

type DeclaredWords<Node> = PropertyNames<Node> | Keys<Field<Node, 'actions'>> | Keys<Levels<Node>>;

/** A group of nodes. A loop over it gives each node by itself. */
interface NodeGroup<Node> {
  [Symbol.iterator](): Iterator<NodeApi<Node>>;
}

/** A node: its own properties and actions, and a selector for every kind on any level below it. */
export type NodeApi<Node, Many extends boolean = false> = Reachable &
  ([Field<Node, 'cover'>] extends [never] ? unknown : CoverApi<Many>) &
  Located<NodeGroup<Node>, Many, DeclaredWords<Node>> &
  OwnValueApi<Node, Many> & {
    readonly [Name in PropertyNames<Node>]: NamedPropertyApi<PropertyNamed<Node, Name>, Many>;
  } & {
    readonly [Name in Keys<Field<Node, 'actions'>>]: ActionApi<Field<Field<Node, 'actions'>, Name>>;
  } & {
    readonly [Kind in Keys<Levels<Node>>]: Selector<Each<Field<Levels<Node>, Kind>>, Many>;
  };

/** `pump{entity}` stands for `pump` and any number. */
type Pattern<Template> = Template extends `${infer Start}{${string}}${infer Rest}`
  ? `${Start}${number}${Pattern<Rest> & string}`
  : Template;
type Named<Node, Name> = Node extends { name: infer Template }
  ? Name extends Pattern<Template>
    ? Node
    : never
  : never;

/** The root of a rig whose description is `Spec`, in the shape of a rig file. */
export type RigApi<Spec> = NodeApi<Field<Spec, 'rig'>> & {
  scene(name: string): SceneApi;
  /** `safe` sends a subtree, by default the whole rig, to its safe values. */
  readonly bridge: { safe(address?: string): Promise<Result> };
  name<const Name extends Pattern<Field<AndBelow<Field<Spec, 'rig'>>, 'name'>>>(
    name: Name,
  ): NodeApi<Named<AndBelow<Field<Spec, 'rig'>>, Name>>;
};
