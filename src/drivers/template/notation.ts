import { messageOf, RigError, SpecError } from '../../model/errors.js';
import { type Expression, parseExpression, type Scope } from '../../model/expression.js';
import type { Numeric } from '../../model/numbers.js';
import type { Resolution } from '../../model/rig.js';

// A dialogue is a protocol written as data: templates that are sent, and templates that replies must match. The text
// and binary protocols are the same dialogue in two notations.

/** A value as the wire has it, before any map or scale. */
export type Raw = Numeric | string;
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

export interface FieldFormat {
  readonly numeric: boolean;
  readonly whole: boolean;
  /** How many items of a list it has room for, if that is fixed. */
  readonly count?: number | 'rest';
  readonly limits: Resolution['limits'];
  /** What is left of a raw value once it has been written and read. Throws if it does not fit. */
  through(raw: Raw): Raw;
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

/** What stands before the colon in a field. */
export type Content =
  | { readonly is: 'anything' }
  | { readonly is: 'variable'; readonly name: string }
  | {
      readonly is: 'expression';
      readonly evaluate: Expression;
      readonly variables: readonly string[];
      readonly whole: boolean;
    };

export function parseContent(source: string, { indexes, variables }: Names): Content {
  const trimmed = source.trim();
  if (trimmed === '') return { is: 'anything' };
  if (variables.includes(trimmed)) return { is: 'variable', name: trimmed };
  const evaluate = parseExpression(trimmed, [...indexes, ...variables]);
  return {
    is: 'expression',
    evaluate,
    // `value * 10` means the value with its fraction; bit operators and division have no use for one.
    whole: /[&|<>%/]/.test(trimmed),
    variables: (trimmed.match(/\w+/g) ?? []).filter((word) => variables.includes(word)),
  };
}

export function isConstant(content: Content): boolean {
  return content.is === 'expression' && content.variables.length === 0;
}

export function contentValue(content: Content, scope: Scope, variables: Variables): Raw | readonly Raw[] {
  if (content.is !== 'expression') return (content.is === 'variable' ? variables(content.name) : undefined) ?? 0;
  try {
    const result = content.evaluate((name) =>
      content.variables.includes(name) ? Number(variables(name) ?? 0) : scope(name),
    );
    return Number.isInteger(result) ? result : Number(result.toPrecision(15));
  } catch (error) {
    throw new RigError('invalid_value', messageOf(error));
  }
}

/** Works out a part that depends on indexes alone. If it does not fit, the rig file is at fault. */
export function constant<T>(compute: () => T): T {
  try {
    return compute();
  } catch (error) {
    throw new SpecError(messageOf(error), 'change the expression, or widen its format');
  }
}

/** A field as written, but with its indexes filled in, so that patterns for different nodes read differently. */
export function showField({ source, content }: { source: string; content: Content }, scope: Scope): string {
  if (content.is !== 'expression') return `{${source}}`;
  const [expression = '', ...format] = source.split(':');
  const filled = expression.replace(/\b[a-z]\w*/gi, (name) =>
    content.variables.includes(name) ? name : `${scope(name)}`,
  );
  return `{${[filled, ...format].join(':')}}`;
}

export function describeFields<F extends FieldFormat>(
  fields: readonly { readonly content: Content; readonly format: F }[],
): Omit<Template, 'bind'> {
  const uses = fields.flatMap(({ content }) =>
    content.is === 'expression' ? content.variables.map((name) => [name, content.whole] as const) : [],
  );
  return {
    fields: new Map(
      fields.flatMap(({ content, format }) => (content.is === 'variable' ? [[content.name, format]] : [])),
    ),
    computed: new Map(uses.sort((a, b) => Number(a[1]) - Number(b[1]))),
  };
}

/** How the end of a reply is known, where not in the usual way. */
export interface Ending {
  readonly length?: number;
  readonly silence?: number;
}

/** A whole frame that arrived, or the device's prompt. A stale one began before the request went out. */
export type Heard = { readonly frame: Buffer; readonly stale: boolean } | 'prompt';

/** Cuts what arrives on one link into frames. */
export interface Framer<Options> {
  /** A request is going out, so what has come so far is not its reply. */
  begin(options: Options, ending: Ending, expected: readonly Pattern[]): void;
  /** An empty chunk means that the silence asked for has passed. */
  feed(chunk: Buffer): Heard[];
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
  wrapReplies(frames: readonly Buffer[], options: Options, ending: Ending, asked: boolean): Buffer;
}
