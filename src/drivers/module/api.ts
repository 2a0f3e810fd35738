import type { Args, Value } from '../../model/value.js';

// These are the types that the author of a driver module works with.

/** The link's serial or TCP port, for the length of one call. The bridge takes care of gaps, timeouts and expiry. */
export interface DriverPort {
  /** Sends a frame that gets no reply. */
  send(frame: string | Uint8Array): Promise<void>;
  /** Sends a frame, and gathers the reply: up to a terminator (left off), for a length, or until a test holds. */
  ask(frame: string | Uint8Array, until: string | number | ((heard: Uint8Array) => boolean)): Promise<DriverReply>;
}

export interface DriverReply {
  readonly bytes: Uint8Array;
  readonly text: string;
}

export interface DeviceContext {
  readonly unitId: number;
  /** The keys of the `driver` blocks from the link down. */
  readonly params: Readonly<Record<string, unknown>>;
  readonly port: DriverPort;
  /** Aborted when the call has run out of time. Don't touch the hardware after that. */
  readonly signal: AbortSignal;
}

/** The property or action that a call is about. */
export interface Target extends DeviceContext {
  readonly name: string;
  /** `device/0/sub/1/entity/2` */
  readonly path: string;
  /** The index of its node and of each above it, by kind: `{ device: 0, sub: 1, entity: 2 }`. */
  readonly at: Readonly<Record<string, number>>;
  /** The running number of its node among all nodes of that kind in the rig. */
  readonly serial: number;
}

export interface OpenContext extends DeviceContext {
  /** Publishes a value that the hardware gave by itself. It may be kept, and called at any time. */
  report(path: string, value: Value): void;
}

export type Eventually<T> = T | Promise<T>;

/** The functions of a driver module. Each may be async. If one throws or hangs, only its own command fails. */
export interface Driver {
  /** Called for each device before anything else, and again whenever the device or its port returns. */
  open?(context: OpenContext): Eventually<unknown>;
  close?(): Eventually<unknown>;
  /** The value is unknown if this gives NaN, or one of the codes under `no_value` in the `driver` block. */
  read?(target: Target): Eventually<Value>;
  write?(value: Value, target: Target): Eventually<unknown>;
  run?(args: Args, target: Target): Eventually<unknown>;
}

export type Handlers = Pick<Driver, 'read' | 'write' | 'run'>;
