export type ErrorCode =
  | 'unknown_address'
  | 'invalid_value'
  | 'read_only'
  | 'retained_command'
  | 'expired'
  | 'superseded'
  | 'offline'
  | 'timeout'
  | 'device_error'
  | 'mismatch'
  | 'interlock'
  | 'queue_full'
  | 'forbidden'
  | 'too_large';

/**
 * Marks a RigError of any copy of this package. The command runs from a bundle, so a driver module that imports
 * `rigbridge` gets a second copy of the class.
 */
const RIG_ERROR: unique symbol = Symbol.for('rigbridge.RigError');

/** Why a command or a read failed. The code is public contract; the message is for people. */
export class RigError extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }

  /** `instanceof RigError` holds across copies of this package. For a subclass it works as usual. */
  static override [Symbol.hasInstance](error: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: it is the class on the right of `instanceof`, which may be a subclass.
    if (this !== RigError) return Function.prototype[Symbol.hasInstance].call(this, error);
    return error instanceof Error && RIG_ERROR in error;
  }

  get [RIG_ERROR](): true {
    return true;
  }
}

/** A mistake in the description of a rig, with a hint that says how to fix it. */
export class SpecError extends Error {
  constructor(
    message: string,
    readonly hint: string,
  ) {
    super(message);
  }
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The error's message, followed by its hint if it has one. */
export function explain(error: unknown): string {
  return error instanceof SpecError ? `${error.message}: ${error.hint}` : messageOf(error);
}

/** Whatever a driver throws becomes a coded error, so that it fails one command and nothing else. */
export function asRigError(error: unknown): RigError {
  return error instanceof RigError ? error : new RigError('device_error', messageOf(error));
}
