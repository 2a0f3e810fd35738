import type { Command } from '../contract/command.js';
import type { Result } from '../contract/result.js';
import type { ErrorCode } from '../model/errors.js';
import type { Property, RigNode, Tree } from '../model/rig.js';
import type { Value } from '../model/value.js';
import type { Unsubscribe } from './types.js';

/** A command that did not succeed. `result` tells how each target fared. */
export class CommandError extends Error {
  override readonly name = 'CommandError';
  readonly code: ErrorCode;

  constructor(readonly result: Result) {
    super(`${result.topic}: ${result.error?.message}`);
    this.code = result.error?.code ?? 'device_error';
  }
}

/** Where the calls go: to an engine in this process, or over MQTT. */
export interface Backend {
  readonly tree: Tree;
  /** Runs a command, and never rejects. `body` is the command's JSON object. */
  execute(verb: Command['verb'], address: string, body: object): Promise<Result>;
  /**
   * Here and in `onAvailability`, `select` is called again after a reload, since an address may then lead elsewhere.
   */
  onState(
    select: () => readonly Property[],
    listener: (property: Property, value: Value | undefined) => void,
  ): Unsubscribe;
  onAvailability(select: () => readonly RigNode[], listener: (node: RigNode, online: boolean) => void): Unsubscribe;
}
