import type { Framer, Pattern, Received, ReplyEnd } from '../notation.js';
import type { BinaryPattern } from './template.js';

/** Finds frames in a stream by matching their patterns. It skips any byte that starts no frame, to resynchronise. */
export class FrameScanner implements Framer<unknown> {
  private stream: Buffer = Buffer.alloc(0);
  /** How many bytes at the front came before the request went out. */
  private stale = 0;
  private expected: readonly Pattern[] = [];

  constructor(private readonly unasked: readonly Pattern[]) {}

  begin(_options: unknown, _ending: ReplyEnd, expected: readonly Pattern[]): void {
    this.expected = expected;
    this.stale = this.stream.length;
  }

  end(): void {
    this.expected = [];
  }

  clear(): void {
    [this.stream, this.stale] = [Buffer.alloc(0), 0];
  }

  feed(chunk: Buffer): Received[] {
    const heard: Received[] = [];
    const all = [...this.expected, ...this.unasked];
    this.stream = Buffer.concat([this.stream, chunk]);
    while (this.stream.length > 0) {
      const stale = this.stale > 0;
      const lengths = (stale ? this.unasked : all).map((pattern) => (pattern as BinaryPattern).measure(this.stream));
      const length = lengths.find((each) => typeof each === 'number');
      // Wait while a frame may still be coming, because its data could hold bytes that look like another frame.
      if (length === undefined && lengths.includes('more')) break;
      if (length !== undefined) heard.push({ frame: this.stream.subarray(0, length), stale });
      this.stream = this.stream.subarray(length ?? 1);
      this.stale = Math.max(this.stale - (length ?? 1), 0);
    }
    return heard;
  }
}
