import type { ArgsOf, ValueOf } from '../client/types.js';
import type { Driver, Eventually, Target } from '../drivers/module/api.js';

// A rig in TypeScript has the shape of a rig file. These types guide its structure; the loader checks every key.

type More = { readonly [key: string]: unknown };

export type TypeSpec = More &
  (
    | {
        readonly type: 'number';
        readonly min?: number;
        readonly max?: number;
        readonly step?: number;
        readonly unit?: string;
      }
    | { readonly type: 'boolean' | 'text' }
    | { readonly type: 'enum'; readonly options: readonly string[] }
  );

export type ArgSpecs = { readonly [name: string]: TypeSpec };
export type ActionSpec = More & { readonly args?: ArgSpecs; readonly affects?: string | readonly string[] };

export interface NodeSpec extends More {
  readonly count?: number | string;
  readonly name?: string;
  readonly label?: string;
  readonly value?: TypeSpec;
  readonly properties?: { readonly [name: string]: TypeSpec };
  readonly actions?: { readonly [name: string]: ActionSpec };
  readonly children?: { readonly [kind: string]: NodeSpec | readonly NodeSpec[] };
}

export interface RigSpec extends More {
  readonly links?: { readonly [id: string]: More & { readonly protocol?: string | Driver } };
  readonly rig: NodeSpec;
}

/** Keeps the description's exact type, for `openRig` and for `connect<typeof spec>`. */
export function defineRig<const Spec extends RigSpec>(spec: Spec): Spec {
  return spec;
}

/** Gives types to the default export of a driver module. */
export function defineDriver(driver: Driver): Driver {
  return driver;
}

type Read<Spec> = { read(target: Target): Eventually<ValueOf<Spec>> };
type Write<Spec> = { write(value: ValueOf<Spec>, target: Target): Eventually<unknown> };

/** A property with its own functions. Without `write` it can only be read; without `read` its state is assumed. */
export function property<const Spec extends TypeSpec>(
  spec: Spec,
  driver: Write<Spec> & Partial<Read<Spec>>,
): Spec & { driver: Write<Spec> };
export function property<const Spec extends TypeSpec>(spec: Spec, driver: Read<Spec>): Spec & { driver: Read<Spec> };
export function property(spec: TypeSpec, driver: object): TypeSpec {
  return { ...spec, driver };
}

/** An action with its own function. */
export function action<const Spec extends ActionSpec>(
  spec: Spec,
  run: (args: ArgsOf<Spec['args']>, target: Target) => Eventually<unknown>,
): Spec {
  return { ...spec, driver: { run } };
}
