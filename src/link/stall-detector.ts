import { Alarm, type Clock } from './clock.js';
import { listeningClock } from './listening-clock.js';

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
  private isCatchingUp = false;
  private lastStall = 0;
  private readonly ticker: Alarm;
  private readonly caughtUp: Alarm;

  constructor(private readonly clock: Clock) {
    this.lastTick = clock.now();
    this.ticker = new Alarm(clock, () => this.tick());
    this.ticker.restart(TICK);
    this.caughtUp = new Alarm(listeningClock(clock), () => {
      this.isCatchingUp = false;
    });
  }

  /** How long a message that is read now may have waited for us. */
  get delay(): number {
    return this.hasStalled && this.isCatchingUp ? this.lastStall : 0;
  }

  /** Whether the process has stood still at any time since this detector was made. */
  get hasStalled(): boolean {
    if (this.clock.now() - this.lastTick > 2 * TICK) this.tick();
    return this.lastStall > 0;
  }

  stop(): void {
    this.ticker.clear();
    this.caughtUp.clear();
    this.lastTick = Number.POSITIVE_INFINITY;
  }

  private tick(): void {
    const now = this.clock.now();
    if (now - this.lastTick > 2 * TICK) {
      [this.lastStall, this.isCatchingUp] = [now - this.lastTick, true];
      this.caughtUp.restart(CATCH_UP_TIME);
    }
    this.lastTick = now;
    this.ticker.restart(TICK);
  }
}
