import { Alarm, type Clock } from './clock.js';

// In milliseconds.
const TICK = 1000;
/** How long it may take to work through what has piled up in the socket. */
const CATCH_UP_TIME = 500;

/**
 * Notices that the process has stood still, as in a paused container. MQTT messages carry no timestamp, so a command
 * that is read just after such a pause may be as old as the pause was long.
 */
export class StallDetector {
  private lastTick: number;
  private stall = { length: 0, end: Number.NEGATIVE_INFINITY };
  private readonly alarm: Alarm;

  constructor(private readonly clock: Clock) {
    this.lastTick = clock.now();
    this.alarm = new Alarm(clock, () => this.tick());
    this.alarm.restart(TICK);
  }

  /** How long a message that is read now may have waited for us. */
  get delay(): number {
    return this.hasStalled && this.clock.now() - this.stall.end < CATCH_UP_TIME ? this.stall.length : 0;
  }

  /** Whether the process has stood still at any time since this detector was made. */
  get hasStalled(): boolean {
    if (this.clock.now() - this.lastTick > 2 * TICK) this.tick();
    return this.stall.length > 0;
  }

  stop(): void {
    this.alarm.clear();
    this.lastTick = Number.POSITIVE_INFINITY;
  }

  private tick(): void {
    const now = this.clock.now();
    if (now - this.lastTick > 2 * TICK) this.stall = { length: now - this.lastTick, end: now };
    this.lastTick = now;
    this.alarm.restart(TICK);
  }
}
