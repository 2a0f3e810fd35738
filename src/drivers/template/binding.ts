import { narrow } from '../../model/numbers.js';
import type { Binding, Member } from '../../model/rig.js';
import type { Args, Value } from '../../model/value.js';
import type { Coding } from './coding.js';
import type { Captures, Ending, Pattern, Raw, Variables } from './notation.js';

/** Where one value stands in a frame: alone, as bits of a word, or as an item of a list. */
export class Slot {
  constructor(
    readonly pattern: Pattern,
    readonly variable: string,
    private readonly coding: Coding,
    /** The mask for `bits`, the item for `list`. */
    readonly position = 0,
  ) {}

  /** Nothing if the frame is not this one, or holds no usable value. */
  valueIn(frame: Buffer, captures: Captures | undefined = this.pattern.match(frame)): Value | undefined {
    let raw = captures?.get(this.variable)?.(this.variable === 'list' ? this.position : undefined);
    if (this.variable === 'bits') {
      if (!/^-?\d+$/.test(String(raw))) return undefined;
      raw = narrow((BigInt(raw as Raw) & BigInt(this.position)) / this.lowestBit);
    }
    return raw === undefined ? undefined : this.coding.fromRaw(raw);
  }

  /** Adds a value to the variables of a frame that several may share. */
  put(value: Value, variables: Map<string, Raw | Raw[]>): void {
    const raw = this.coding.toRaw(value);
    const earlier = variables.get(this.variable);
    if (this.variable === 'bits') {
      const bits = (BigInt(raw) * this.lowestBit) & BigInt(this.position);
      variables.set('bits', narrow(BigInt((earlier as Raw | undefined) ?? 0) | bits));
    } else if (this.variable === 'list') {
      const list = (earlier as Raw[] | undefined) ?? [];
      while (list.length < this.position) list.push(0);
      list[this.position] = raw;
      variables.set('list', list);
    } else variables.set(this.variable, raw);
  }

  /** The frame for this value alone. */
  render(value: Value): Buffer {
    return renderAll([[this, value]]);
  }

  private get lowestBit(): bigint {
    return BigInt(this.position) & -BigInt(this.position);
  }
}

/** One frame that holds all these values; their slots share a pattern. */
export function renderAll(entries: readonly (readonly [Slot, Value])[]): Buffer {
  const variables = new Map<string, Raw | Raw[]>();
  for (const [slot, value] of entries) slot.put(value, variables);
  return (entries[0] as readonly [Slot, Value])[0].pattern.render((name) => variables.get(name));
}

export interface Parts {
  /** The command that asks for the value, and its bytes with no terminator. */
  readonly ask?: Pattern;
  readonly read?: Buffer;
  readonly reply?: Slot;
  readonly event?: Slot;
  readonly write?: Slot;
  readonly writeAll?: Slot;
  readonly groupSize?: number;
  readonly ackAll?: Pattern;
  readonly send?: { readonly pattern: Pattern; readonly variables: (args: Args) => Variables };
  readonly ack?: Pattern;
  /** The value that an acknowledgement names, if it names one. */
  readonly acked?: Slot;
  readonly ending: Ending;
  readonly shared?: boolean;
  readonly summary: string;
  /** Throws for text that could be taken for more than text. */
  readonly guard?: (text: string) => void;
}

export class TemplateBinding implements Binding {
  constructor(readonly parts: Parts) {}

  /** The command for an action's arguments, or for a property's `value`. */
  command(args: Args): Buffer {
    const { send, write } = this.parts;
    return send ? send.pattern.render(send.variables(args)) : (write as Slot).render(args.value as Value);
  }

  check(args: Args): void {
    for (const value of Object.values(args)) if (typeof value === 'string') this.parts.guard?.(value);
    this.command(args);
  }

  describe(): string {
    return this.parts.summary;
  }
}

export function partsOf(member: Member): Parts {
  return (member.binding as TemplateBinding).parts;
}
