import type { Duplex } from 'node:stream';
import { DepthLimit } from './depth-limit.js';

/** The least time between the end of a connection and the next attempt on the same broker, in milliseconds. */
const RETRY_DELAY = 1000;

/** One broker, and what earlier attempts have shown of it. */
export interface Candidate {
  /** An external broker's URL, or a function that opens a stream to the embedded broker. */
  readonly address: string | (() => Duplex);
  readonly depthLimit: DepthLimit;
  /** Why the latest attempt on this broker failed, or the latest connection to it ended. */
  problem?: string;
  /** Whether it has refused optional filters since the last connection. */
  hasRefusedFilters?: boolean;
  notBefore: number;
}

/** Takes the brokers of a list in turn. A connection stays on its broker for as long as that works. */
export class BrokerRotation {
  readonly all: readonly Candidate[];
  /** The attempts that have failed since the last connection. Its loss counts as one. */
  failures = 0;
  private at = 0;

  constructor(addresses: readonly Candidate['address'][]) {
    this.all = addresses.map((address) => ({ address, depthLimit: new DepthLimit(), notBefore: 0 }));
  }

  get current(): Candidate {
    return this.all[this.at] as Candidate;
  }

  /**
   * Whether to use a broker that refuses some optional filters. A node that is in trouble may do so where the next one
   * does not, so it is used only if it does the same again after the others have had their turn.
   */
  acceptsRefusals(): boolean {
    const isAccepted = this.all.length === 1 || this.current.hasRefusedFilters === true;
    this.current.hasRefusedFilters = true;
    return isAccepted;
  }

  connected(): void {
    this.failures = 0;
    this.current.problem = undefined;
    for (const candidate of this.all) candidate.hasRefusedFilters = false;
  }

  /** Moves on to the next broker, and gives the time at which it may be tried. */
  failed(problem: string, now: number): number {
    Object.assign(this.current, { problem, notBefore: now + RETRY_DELAY });
    this.failures++;
    this.at = (this.at + 1) % this.all.length;
    return Math.max(now, this.current.notBefore);
  }
}
