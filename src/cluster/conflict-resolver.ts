import type { Logger } from 'pino';
import { Alarm, type Clock } from '../link/clock.js';
import { explain, type SpecError } from '../model/errors.js';
import type { Claim } from './claim.js';
import { type Conflict, conflictBetween, STANDALONE_BRIDGE_CONFLICT, takesPrecedence } from './conflict-rules.js';
import type { Peer, PeerList } from './peer-list.js';
import type { PeerLiveness } from './peer-liveness.js';

interface ConflictResolverOptions {
  readonly name: string;
  readonly peerList: PeerList;
  readonly clock: Clock;
  readonly log: Logger;
  readonly liveness: PeerLiveness;
  /** Called when the grace period has ended, and the conflicts must be looked at again. */
  reevaluate(): void;
}

/**
 * How long an instance keeps giving way to a peer with other addresses after that peer has gone offline, in
 * milliseconds. The peer may only be reconnecting, as after a restart of the broker.
 */
const ABSENCE_GRACE = 20_000;

/** Compares this instance's claim with those of its peers, logs the conflicts, and finds the one that it has lost. */
export class ConflictResolver {
  /** The present conflicts with bridges that are online, as messages for the health report. */
  conflicts: string[] = [];
  /** The conflict over addresses that keeps this instance from serving. */
  private yieldedTo?: Conflict & { readonly peer?: string };
  private readonly graceTimer: Alarm;
  private readonly reported = new Map<string, string>();

  constructor(private readonly options: ConflictResolverOptions) {
    this.graceTimer = new Alarm(options.clock, () => {
      this.yieldedTo = undefined;
      options.reevaluate();
    });
  }

  /** The conflict that this instance has lost, if any. */
  findLostConflict(own: Claim, isServing: boolean, standaloneOnline: boolean): Conflict | undefined {
    const { peerList, liveness } = this.options;
    const found = [...peerList.peers.values()].flatMap((peer) => {
      const conflict = this.conflictWith(peer, own);
      // A peer that was refused at its start never comes online, but its conflict is logged too.
      if (conflict && (peer.online || peer.claim?.problem)) this.report(peer.name, conflict.error);
      else this.reported.delete(peer.name);
      const holdsLinks = peer.online ? liveness.hasLiveClaim(peer) : !isServing && liveness.isStarting(peer);
      if (!conflict || !(conflict.over === 'links' ? holdsLinks : peer.online)) return [];
      // Addresses keep their present meaning, so an instance that returns does not displace those that went on serving.
      const lost = (conflict.over === 'layout' && !isServing) || takesPrecedence(peer.claim as Claim, own);
      return { ...conflict, peer: peer.name, lost };
    });
    const standalone = standaloneOnline ? STANDALONE_BRIDGE_CONFLICT : undefined;
    this.conflicts = [...found, ...(standalone ? [standalone] : [])].map(({ error }) => explain(error));
    const lost = (over: Conflict['over']): Conflict | undefined =>
      found.find((each) => each.over === over && each.lost);
    return lost('links') ?? this.layoutConflictAfterGrace(lost('layout'), own) ?? standalone;
  }

  conflictWith({ name, claim }: Peer, own: Claim): Conflict | undefined {
    return claim && conflictBetween([name, this.options.name], claim, own);
  }

  /** Logs a conflict, unless it is the one that was last logged for this peer. */
  report(peer: string, error: SpecError): void {
    const message = explain(error);
    if (this.reported.get(peer) !== message) this.options.log.warn(message);
    this.reported.set(peer, message);
  }

  /** Stops the grace period. Without a broker connection, we can't tell whether the peer is away. */
  pause(): void {
    this.graceTimer.clear();
  }

  /** Keeps a lost conflict over addresses in force until the peer agrees, gives way, or has been away for long. */
  private layoutConflictAfterGrace(present: Conflict | undefined, own: Claim): Conflict | undefined {
    const { peerList, clock } = this.options;
    const claim = peerList.peers.get(this.yieldedTo?.peer ?? '')?.claim;
    const isSettled = claim && (claim.problem !== undefined || claim.layout === own.layout);
    this.yieldedTo = present ?? (isSettled ? undefined : this.yieldedTo);
    if (this.yieldedTo && !present) this.graceTimer.noLaterThan(clock.now() + ABSENCE_GRACE);
    else this.graceTimer.clear();
    return this.yieldedTo;
  }
}
