import { asRigError, RigError } from '../model/errors.js';
import { type Clock, sleepUntil } from './clock.js';
import { Connection } from './connection.js';
import type { LinkDriver, Request } from './driver.js';
import type { Transport } from './transport.js';

export interface LineOptions {
  readonly transport: Transport;
  readonly driver: LinkDriver;
  readonly clock: Clock;
  readonly characterTime: number;
  opened(): void;
  down(reason: string): void;
}

/** The wire itself: silence before a frame, the frame, and the wait for its reply. One exchange at a time. */
export class Line {
  /** When the last exchange ended. */
  freeSince = Number.NEGATIVE_INFINITY;
  /** Milliseconds spent on exchanges and the gaps before them. */
  busyTime = 0;
  private lastByteAt = Number.NEGATIVE_INFINITY;
  private waiting?: { hear(chunk: Buffer): void; fail(error: RigError): void };
  private downReason = 'the link is not open';
  private readonly connection: Connection;

  constructor(private readonly options: LineOptions) {
    const { clock, driver } = options;
    this.connection = new Connection(options.transport, clock, {
      opened: () => {
        // Someone may be in mid-frame, so the first gap counts from now.
        this.lastByteAt = clock.now();
        driver.opened();
        options.opened();
      },
      down: (reason) => {
        this.drop(reason);
        options.down(reason);
      },
      data: (chunk) => {
        this.lastByteAt = Math.max(this.lastByteAt, clock.now());
        if (this.waiting) this.waiting.hear(chunk);
        else driver.overhear(chunk);
      },
    });
  }

  get isOpen(): boolean {
    return this.connection.isOpen;
  }

  open(): void {
    void this.connection.open();
  }

  close(reason: string): Promise<void> {
    this.drop(reason);
    return this.connection.close();
  }

  wireTime(bytes: number): number {
    return bytes * this.options.characterTime;
  }

  isQuiet(gap: number): boolean {
    const silence = Math.max(gap, this.options.driver.gap);
    return this.isOpen && this.options.clock.now() >= this.lastByteAt + silence;
  }

  /** Waits for the silence that must come before a frame: the one place where gaps are kept. */
  async quiet(gap: number, patience: number, precise: boolean): Promise<void> {
    const { clock, driver } = this.options;
    const silence = Math.max(gap, driver.gap);
    const giveUpAt = Math.max(clock.now(), this.lastByteAt) + silence + patience;
    while (!this.isQuiet(gap)) {
      if (!this.isOpen) throw new RigError('offline', this.downReason);
      if (clock.now() > giveUpAt) {
        throw new RigError('timeout', 'the line never falls silent: look for noise or a second master');
      }
      await sleepUntil(clock, this.lastByteAt + silence, precise);
    }
  }

  /** Sends at once and waits for the reply. The timeout is on top of the time that both frames take on the wire. */
  exchange<Reply>(request: Request<Reply>, timeout: number): Promise<Reply> {
    const { clock, driver } = this.options;
    const start = clock.now();
    return new Promise((resolve, reject) => {
      let heard = 0;
      const end = (): void => {
        cancel();
        this.waiting = undefined;
        this.freeSince = clock.now();
        this.busyTime += this.freeSince - start + driver.gap;
      };
      const fail = (error: unknown): void => {
        end();
        reject(asRigError(error));
      };
      const cancel = clock.at(start + this.wireTime(request.frame.length + request.replyLength) + timeout, () => {
        request.unanswered?.();
        const hint = heard > 0 ? ', only bytes that are no reply: check the baud rate, parity and wiring' : '';
        fail(new RigError('timeout', `no reply within ${timeout}ms${hint}`));
      });
      const hear = (chunk: Buffer): void => {
        heard += chunk.length;
        try {
          const reply = request.hear(chunk);
          if (reply === undefined) return;
          end();
          resolve(reply);
        } catch (error) {
          fail(error);
        }
      };
      this.waiting = { hear, fail };
      this.connection.write(request.frame);
    });
  }

  /** Sends a frame that gets no reply, and holds the line until it has left and `rest` has passed. */
  async send(frame: Buffer, rest: number): Promise<void> {
    const { clock, driver } = this.options;
    const duration = this.wireTime(frame.length) + rest;
    this.lastByteAt = this.freeSince = clock.now() + duration;
    this.busyTime += duration + driver.gap;
    this.connection.write(frame);
    await sleepUntil(clock, this.freeSince);
    if (!this.isOpen) throw new RigError('offline', this.downReason);
  }

  private drop(reason: string): void {
    this.downReason = reason;
    this.waiting?.fail(new RigError('offline', reason));
  }
}
