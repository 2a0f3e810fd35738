import { messageOf } from '../model/errors.js';
import type { Cancel, Clock } from './clock.js';
import type { Port, Transport } from './transport.js';

interface ReconnectingPortEvents {
  opened(): void;
  /** The port was lost, or an attempt to open it failed. */
  down(reason: string): void;
  data(chunk: Buffer): void;
}

const FIRST_RETRY = 100;
const LONGEST_RETRY = 1000;

/** Keeps a transport open. Whenever the port is lost or absent, it tries again with back-off. */
export class ReconnectingPort {
  private port?: Port;
  /** Counts attempts, so that events from a port we have let go of are ignored. */
  private attempt = 0;
  private retryDelay = FIRST_RETRY;
  private cancelRetry?: Cancel;
  private closing: Promise<void> = Promise.resolve();

  constructor(
    private readonly transport: Transport,
    private readonly clock: Clock,
    private readonly events: ReconnectingPortEvents,
  ) {}

  get isOpen(): boolean {
    return this.port !== undefined;
  }

  /** Opens the port, closing it first if it is open. */
  async open(): Promise<void> {
    const attempt = this.release();
    const current = (): boolean => attempt === this.attempt;
    let port: Port;
    try {
      await this.closing;
      if (!current()) return;
      port = await this.transport({
        data: (chunk) => {
          if (!current()) return;
          this.retryDelay = FIRST_RETRY;
          this.events.data(chunk);
        },
        lost: (reason) => current() && this.retry(reason),
      });
    } catch (error) {
      if (current()) this.retry(messageOf(error));
      return;
    }
    if (!current()) return port.close();
    this.port = port;
    this.events.opened();
  }

  write(bytes: Buffer): void {
    this.port?.write(bytes);
  }

  close(): Promise<void> {
    this.release();
    return this.closing;
  }

  private retry(reason: string): void {
    this.release();
    this.cancelRetry = this.clock.at(this.clock.now() + this.retryDelay, () => void this.open());
    this.retryDelay = Math.min(this.retryDelay * 2, LONGEST_RETRY);
    this.events.down(reason);
  }

  private release(): number {
    const { port } = this;
    const attempt = ++this.attempt;
    this.cancelRetry?.();
    this.port = undefined;
    if (port) this.closing = port.close();
    return attempt;
  }
}
