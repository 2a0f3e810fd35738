import type { Engine } from '../engine/engine.js';
import type { Clock } from '../link/clock.js';
import type { Line, Trace } from '../link/line.js';
import { toHex } from '../model/messages.js';
import type { Property } from '../model/rig.js';
import { formatValue, type Value } from '../model/value.js';
import type { Cell, LogLine } from './messages.js';

const KEPT_LINES = 50;
const LONGEST_TEXT = 300;
/** The wire is traced for this long after a page last asked, in milliseconds. */
const TRACE_TIME = 3000;

class RingBuffer<Item> {
  private readonly items: Item[] = [];
  private next = 0;

  constructor(private readonly size: number) {}

  add(item: Item): void {
    this.items[this.next] = item;
    this.next = (this.next + 1) % this.size;
  }

  oldestFirst(): Item[] {
    return this.items.slice(this.next).concat(this.items.slice(0, this.next));
  }
}

/** Records recent occurrences, results and frames for the page, in buffers of a fixed size that all pages share. */
export class RecentHistory {
  private readonly outcomes = new RingBuffer<LogLine>(KEPT_LINES);
  private readonly frames = new RingBuffer<LogLine>(KEPT_LINES);
  private readonly tapped = new WeakSet<Line>();
  private readonly occurrences = new WeakMap<Property, { value: Value; time: number; count: number }>();
  private traceUntil = 0;

  constructor(
    private readonly engine: Engine,
    private readonly clock: Clock,
  ) {
    engine.on('state', (subject, value) => {
      if (!subject.definition.momentary || value === undefined) return;
      this.occurrences.set(subject, {
        value,
        time: clock.now(),
        count: (this.occurrences.get(subject)?.count ?? 0) + 1,
      });
    });
    engine.on('result', ({ topic, ok, error, warning }) =>
      this.log(this.outcomes, topic, error?.message ?? (warning ? `done, but ${warning}` : 'done'), !ok),
    );
    engine.on('event', ({ event, reason, ok, error }) =>
      this.log(this.outcomes, `${event} (${reason})`, error?.message ?? 'done', !ok),
    );
  }

  results(): LogLine[] {
    return this.outcomes.oldestFirst().reverse();
  }

  latestOccurrence(property: Property): Cell['occurrence'] {
    const latest = this.occurrences.get(property);
    return latest && { value: formatValue(latest.value), age: this.clock.now() - latest.time, count: latest.count };
  }

  /** Returns the latest frames. Decoding them takes time, so tracing stops soon after the last call. */
  trace(): LogLine[] {
    this.traceUntil = this.clock.now() + TRACE_TIME;
    for (const [link, { line }] of this.engine.schedulers) {
      if (this.tapped.has(line)) continue;
      const tap: Trace = (direction, bytes, meaning) => {
        this.log(this.frames, `${link.id} ${direction} ${toHex(bytes.subarray(0, 32))}`, meaning);
        if (this.clock.now() < this.traceUntil) return;
        line.traces.delete(tap);
        this.tapped.delete(line);
      };
      line.traces.add(tap);
      this.tapped.add(line);
    }
    return this.frames.oldestFirst().reverse();
  }

  private log(ring: RingBuffer<LogLine>, subject: string, text: string, bad?: boolean): void {
    ring.add({
      date: this.clock.date(),
      subject: subject.slice(0, LONGEST_TEXT),
      text: text.slice(0, LONGEST_TEXT),
      bad,
    });
  }
}
