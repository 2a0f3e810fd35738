import type { Scope } from '../../model/expression.js';
import type { Raw, RawField } from '../codec/raw-field.js';

// A dialogue is a protocol written as data: templates that are sent, and templates that replies must match. The text
// and binary protocols are the same dialogue in two notations.

export type Variables = (name: string) => Raw | readonly Raw[] | undefined;
/** For each variable that a frame holds: its value, or one item of its list. */
export type Captures = ReadonlyMap<string, (item?: number) => Raw | undefined>;

/** A template with one node's indexes filled in. */
export interface Pattern {
  /** How it reads, which also tells patterns apart. */
  readonly text: string;
  /** Throws `invalid_value` if a variable does not fit its field. One that has no value is sent as zero. */
  render(variables: Variables): Buffer;
  match(frame: Buffer): Captures | undefined;
}

export interface FieldFormat extends RawField {
  /** How many items of a list it has room for, if that is fixed. */
  readonly count?: number | 'rest';
  /** What is left of a raw value once it has been written and read. Throws if it does not fit. */
  roundTrip(raw: Raw): Raw;
  /** Throws `invalid_value` if a raw value, written as one item of a list, would be read as several. */
  checkItem?(raw: Raw): void;
}

export interface Template<P extends Pattern = Pattern> {
  /** The variables that stand alone in a field, and so can be read from a frame. */
  readonly fields: ReadonlyMap<string, FieldFormat>;
  /** The variables that are part of an expression, and whether it needs them to be whole numbers. */
  readonly computed: ReadonlyMap<string, boolean>;
  bind(scope: Scope): P;
}

export interface Names {
  /** Known for each node before anything is sent. */
  readonly indexes: readonly string[];
  readonly variables: readonly string[];
}

/** How the end of a reply is known, where not in the usual way. */
export interface ReplyEnd {
  readonly length?: number;
  readonly silence?: number;
}

/** A whole frame that arrived, or the device's prompt. A stale one began before the request went out. */
export type Received = { readonly frame: Buffer; readonly stale: boolean } | 'prompt';

/** Cuts what arrives on one link into frames. */
export interface Framer<Options> {
  /** A request is going out, so what has come so far is not its reply. */
  begin(options: Options, replyEnd: ReplyEnd, expected: readonly Pattern[]): void;
  /** An empty chunk means that the silence asked for has passed. */
  feed(chunk: Buffer): Received[];
  end(): void;
  /** Drops an unfinished frame. */
  clear(): void;
}

export interface Notation<Options> {
  readonly key: 'text' | 'binary';
  /** The reply to a read that names none. */
  readonly defaultReply?: string;
  compile(source: string, names: Names, options: Options & { readonly separator?: string }): Template;
  /** `unasked` are the frames that may come at any time. */
  framer(options: Options, unasked: readonly Pattern[]): Framer<Options>;
  /** What follows a command on the wire. */
  terminator(options: Options): Buffer;
  hasPrompt(options: Options): boolean;
  /** Gives a check that keeps a text value from being anything but text, or throws a SpecError if none can. */
  guardText(options: Options): (text: string) => void;
  show(frame: Buffer): string;
  /** For the simulator: cuts the master's bytes into commands, and puts replies as the device would. */
  commandSplitter(options: Options, known: readonly Pattern[]): (chunk: Buffer) => Buffer[];
  wrapReplies(frames: readonly Buffer[], options: Options, replyEnd: ReplyEnd, asked: boolean): Buffer;
}
