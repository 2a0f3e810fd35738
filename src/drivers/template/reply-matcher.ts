import type { Frame, Reading, Request } from '../../link/driver.js';
import { RigError } from '../../model/errors.js';
import type { Link, Property } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import { formatValue } from '../../model/value.js';
import type { DriveContext } from '../protocol.js';
import { patternsOf } from './binding.js';
import type { Framer, Notation, Pattern, Received, ReplyEnd } from './notation.js';
import type { ValueField } from './value-field.js';

/** A command, and all that must come back for it. */
export interface Query<Options> {
  readonly command: Buffer;
  readonly options: Options;
  readonly replyEnd: ReplyEnd;
  readonly errors: readonly Pattern[];
  /** The properties whose values the reply holds. */
  readonly values?: ReadonlyMap<Property, ValueField>;
  readonly ack?: Pattern;
  /** Says what the command is for, in the wire trace. */
  meaning(): string;
}

/** What has come back for a query. */
export interface Reply {
  readonly readings: Map<Property, Reading>;
  ack?: Buffer;
  /** Set if the device answered with an error, or with something other than what was asked for. */
  refusal?: string;
}

/** An unfinished frame this old, in milliseconds, is taken to be noise. */
const STALE_AFTER = 250;
/** The length, in bytes, that is assumed for a reply whose length is not known. */
const USUAL_REPLY = 32;
const MAX_BEFORE_ECHO = 4096;

/** Receives all bytes on one link, and sorts their frames into replies, refusals, unasked reports and noise. */
export class ReplyMatcher<Options> {
  private readonly framer: Framer<Options>;
  private readonly events: (readonly [Property, ValueField])[];
  private lastAsked: readonly ValueField[] = [];
  private heard = 0;
  private lastHeardAt = 0;

  constructor(
    private readonly notation: Notation<Options>,
    private readonly link: Link,
    private readonly context: DriveContext,
  ) {
    this.events = link.devices.flatMap(({ properties }) =>
      properties.flatMap((property) => {
        const { event } = patternsOf(property);
        return event ? [[property, event] as const] : [];
      }),
    );
    const patterns = this.events.map(([, field]) => field.pattern);
    this.framer = notation.framer(link.devices[0]?.options as Options, patterns);
  }

  reset(): void {
    this.framer.end();
    this.framer.clear();
  }

  /** Takes bytes that arrive while no request waits. Returns whether they could be a second reply to the last read. */
  overhear(chunk: Buffer): boolean {
    this.dropStale();
    const frames = this.feed(chunk).flatMap((heard) => (heard === 'prompt' ? [] : heard.frame));
    const unexplained = frames.filter((frame) => this.report(frame).length === 0);
    return unexplained.some((frame) => this.lastAsked.some((field) => field.readingIn(frame) !== undefined));
  }

  /** Whether anything at all comes back for the query, even just an echo or a prompt. */
  expectsReply({ values, ack, options }: Query<Options>): boolean {
    return Boolean(values || ack || this.link.echo || this.notation.hasPrompt(options));
  }

  frameOf({ command, options, meaning }: Query<Options>): Frame {
    const frame = Buffer.concat([command, this.notation.terminator(options)]);
    return {
      frame,
      describe: () => [this.notation.key === 'text' && this.notation.show(frame), meaning()].filter(Boolean).join(' '),
    };
  }

  request(query: Query<Options>): Request<Reply> {
    const { command, options, replyEnd, errors, values = new Map<Property, ValueField>(), ack } = query;
    const { frame, describe } = this.frameOf(query);
    const expected = [...new Set([...values.values()].map((field) => field.pattern)), ...(ack ? [ack] : []), ...errors];
    this.lastAsked = [...values.values()];
    const prompts = this.notation.hasPrompt(options);
    // Devices echo a terminator in many ways, so it only counts as part of the echo where it could be mistaken for the
    // reply's first bytes.
    const echo = replyEnd.length || replyEnd.silence ? frame : command;
    const reply: Reply = { readings: new Map() };
    let beforeEcho: Buffer | undefined = this.link.echo ? Buffer.alloc(0) : undefined;
    let begun = false;
    let other: Buffer | undefined;
    const isComplete = (): boolean => reply.readings.size === values.size && (!ack || reply.ack !== undefined);

    /** Takes one frame or prompt, and returns whether the exchange is over. */
    const take = (heard: Received): boolean => {
      if (heard === 'prompt') {
        // Devices repeat their prompt after a report, so a prompt with no text before it does not refuse our command.
        if (!isComplete() && other) reply.refusal ??= this.notation.show(other);
        return isComplete() || reply.refusal !== undefined;
      }
      const reported = this.report(heard.frame);
      if (heard.stale || (values.size > 0 && heard.frame.equals(command))) return false;
      if (reported.length === 0 && errors.some((error) => error.match(heard.frame))) {
        reply.refusal = this.notation.show(heard.frame);
        return !prompts;
      }
      for (const [property, field] of values) {
        // A loose template such as {value} must not swallow the report of some other value.
        if (reported.length > 0 && !reported.includes(property)) continue;
        const reading = this.readingIn(heard.frame, property, field);
        if (reading) reply.readings.set(property, reading);
      }
      if (ack?.match(heard.frame)) reply.ack = heard.frame;
      if (reported.length === 0) other = heard.frame;
      return !prompts && isComplete();
    };

    return {
      frame,
      describe,
      replyLength: replyEnd.length ?? USUAL_REPLY,
      silence: replyEnd.length ? undefined : replyEnd.silence,
      hear: (arrived) => {
        let chunk = arrived;
        if (beforeEcho) {
          beforeEcho = Buffer.concat([beforeEcho, chunk]).subarray(-MAX_BEFORE_ECHO - chunk.length);
          const at = beforeEcho.indexOf(echo);
          if (at < 0) return undefined;
          if (at > 0) this.overhear(beforeEcho.subarray(0, at));
          chunk = beforeEcho.subarray(at + echo.length);
          beforeEcho = undefined;
          if (!prompts && isComplete()) this.overhear(chunk);
          if (!prompts && isComplete()) return reply;
          if (chunk.length === 0) return undefined;
        }
        if (!begun) {
          this.dropStale();
          this.framer.begin(options, replyEnd, expected);
          begun = true;
        }
        let over = false;
        for (const heard of this.feed(chunk)) {
          if (!over) over = take(heard);
          else if (heard !== 'prompt') this.report(heard.frame);
        }
        if (over) this.framer.end();
        return over ? reply : undefined;
      },
      unanswered: () => {
        this.reset();
        if (beforeEcho?.length) this.overhear(beforeEcho);
        if (beforeEcho?.length) return `${this.notation.show(beforeEcho)}, and no echo: check echo on the link`;
        if (prompts && isComplete() && other)
          return `${this.notation.show(other)}, and no prompt after it: check prompt`;
        if (this.link.echo && !beforeEcho && !begun) return 'its own echo';
        return other && `${this.notation.show(other)}, which does not match ${expected[0]?.text}`;
      },
      explain: ({ readings, refusal }) => {
        const said = [...readings.values()].map(
          ({ property, value = 'unknown' }) => `${pathOf(property)} = ${formatValue(value)}`,
        );
        const text = this.notation.key === 'text' && other ? `${this.notation.show(other)} ` : '';
        return refusal ? `refused: ${refusal}` : text + (said.join(', ') || 'acknowledged');
      },
    };
  }

  private feed(chunk: Buffer): Received[] {
    this.lastHeardAt = this.context.clock.now();
    return this.framer.feed(chunk);
  }

  private dropStale(): void {
    if (this.context.clock.now() - this.lastHeardAt > STALE_AFTER) this.framer.clear();
  }

  /** Passes on the values that a frame reports unasked, and returns their properties. */
  private report(frame: Buffer): Property[] {
    const readings = this.events.flatMap(([property, field]) => this.readingIn(frame, property, field) ?? []);
    if (readings.length > 0) this.context.report(readings);
    return readings.map(({ property }) => property);
  }

  private readingIn(frame: Buffer, property: Property, field: ValueField): Reading | undefined {
    const found = field.readingIn(frame);
    if (found === undefined) return undefined;
    const heard = ++this.heard;
    return found instanceof RigError ? { property, error: found, heard } : { property, value: found, heard };
  }
}
