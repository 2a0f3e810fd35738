import type { Binding, Member } from '../../model/rig.js';
import type { Args, Value } from '../../model/value.js';
import type { Pattern, ReplyEnd, Variables } from './notation.js';
import type { ValueField } from './value-field.js';

export interface MemberPatterns {
  /** The command that asks for the value, and its bytes with no terminator. */
  readonly readPattern?: Pattern;
  readonly read?: Buffer;
  readonly reply?: ValueField;
  readonly event?: ValueField;
  readonly write?: ValueField;
  readonly writeAll?: ValueField;
  readonly groupSize?: number;
  readonly ackAll?: Pattern;
  readonly send?: { readonly pattern: Pattern; readonly variables: (args: Args) => Variables };
  readonly ack?: Pattern;
  /** The value that an acknowledgement names, if it names one. */
  readonly ackValue?: ValueField;
  readonly replyEnd: ReplyEnd;
  readonly shared?: boolean;
  readonly summary: string;
  /** Throws for text that could be taken for more than text. */
  readonly guard?: (text: string) => void;
}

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
    // Any write may be merged into `write_all`, and it must be able to come back, or it could never be confirmed.
    const { writeAll, reply } = this.patterns;
    for (const field of [writeAll, reply]) field?.checkShare(args.value as Value);
  }

  describe(): string {
    return this.patterns.summary;
  }
}

export function patternsOf(member: Member): MemberPatterns {
  return (member.binding as TemplateBinding).patterns;
}
