import type { Binding, Member } from '../../model/rig.js';
import type { Args, Value } from '../../model/value.js';
import type { Pattern, ReplyEnd, Variables } from './notation.js';
import type { ValueField } from './value-field.js';

/** The templates of one property or action, with its node's indexes filled in. Most are named after their keys. */
export interface MemberPatterns {
  /** The pattern of the command that asks for the value. */
  readonly readPattern?: Pattern;
  /** That command's bytes, without a terminator. */
  readonly read?: Buffer;
  readonly reply?: ValueField;
  readonly event?: ValueField;
  readonly write?: ValueField;
  readonly writeAll?: ValueField;
  readonly groupSize?: number;
  readonly ackAll?: Pattern;
  readonly send?: { readonly pattern: Pattern; readonly variables: (args: Args) => Variables };
  readonly ack?: Pattern;
  /** The field in which `ack` repeats the value, if it has one. */
  readonly ackValue?: ValueField;
  readonly replyEnd: ReplyEnd;
  readonly shared?: boolean;
  readonly summary: string;
  /** Throws for a text value that could inject another command. */
  readonly guard?: (text: string) => void;
}

/** The binding of a property or action on a text or binary link. */
export class TemplateBinding implements Binding {
  constructor(readonly patterns: MemberPatterns) {}

  /** The command for an action's arguments, or for a property's `value`. */
  command(args: Args): Buffer {
    const { send, write } = this.patterns;
    return send ? send.pattern.render(send.variables(args)) : (write as ValueField).render(args.value as Value);
  }

  check(args: Args): void {
    for (const value of Object.values(args)) if (typeof value === 'string') this.patterns.guard?.(value);
    this.command(args);
    // Any write may be merged into `write_all`. The reply must hold the value too, or it could never be confirmed.
    const { write, writeAll, reply, event } = this.patterns;
    for (const field of [write, writeAll, reply, event]) field?.checkNotNoValue(args.value as Value);
    for (const field of [writeAll, reply]) field?.checkSharedField(args.value as Value);
  }

  describe(): string {
    return this.patterns.summary;
  }
}

export function patternsOf(member: Member): MemberPatterns {
  return (member.binding as TemplateBinding).patterns;
}
