import type { Logger } from 'pino';
import { Alarm, type Clock } from '../link/clock.js';
import { explain, type SpecError } from '../model/errors.js';
import type { Claim } from './claim.js';
import { type Conflict, conflictBetween, prevails, WHOLE_BRIDGE } from './conflicts.js';
import type { Peer, PeerList } from './peer-list.js';

interface ConflictResolverOptions {
  readonly name: string;
  readonly peerList: PeerList;
  readonly clock: Clock;
  readonly log: Logger;
  /** The peer's claim has been heard live, and is not just what the broker has kept. */
  isAlive(peer: Peer): boolean;
  /** The peer runs, and may have opened its ports, but is not online yet. */
  isStarting(peer: Peer): boolean;
  /** It is time to judge again. */
  reconsider(): void;
}

/** How long a rival may be away, as after a restart of the broker, before its addresses stop counting. In milliseconds. */
const RIVALS_LEAVE = 20_000;

/** Weighs an instance's claim against those of its peers. */
export class ConflictResolver {
  /** With the instances that are online. */
  conflicts: string[] = [];
  private yieldedTo?: Conflict & { readonly peer?: string };
  private readonly leave: Alarm;
  private readonly reported = new Map<string, string>();

  constructor(private readonly options: ConflictResolverOptions) {
    this.leave = new Alarm(options.clock, () => {
      this.yieldedTo = undefined;
      options.reconsider();
    });
  }

  /** The conflict that this instance has lost, if any. */
  judge(own: Claim, isServing: boolean, wholeBridgeOnline: boolean): Conflict | undefined {
    const { peerList, isAlive, isStarting } = this.options;
    const found = [...peerList.peers.values()].flatMap((peer) => {
      const conflict = this.conflictWith(peer, own);
      // One that has just been turned away never comes online, and is reported all the same.
      if (conflict && (peer.online || peer.claim?.problem)) this.report(peer.name, conflict.error);
      else this.reported.delete(peer.name);
      const holdsLinks = peer.online ? isAlive(peer) : !isServing && isStarting(peer);
      if (!conflict || !(conflict.over === 'links' ? holdsLinks : peer.online)) return [];
      // Addresses keep the meaning that they have: one that returns does not displace those that went on without it.
      const lost = (conflict.over === 'layout' && !isServing) || prevails(peer.claim as Claim, own);
      return { ...conflict, peer: peer.name, lost };
    });
    const whole = wholeBridgeOnline ? WHOLE_BRIDGE : undefined;
    this.conflicts = [...found, ...(whole ? [whole] : [])].map(({ error }) => explain(error));
    const lost = (over: Conflict['over']): Conflict | undefined =>
      found.find((each) => each.over === over && each.lost);
    return lost('links') ?? this.stillYielding(lost('layout'), own) ?? whole;
  }

  conflictWith({ name, claim }: Peer, own: Claim): Conflict | undefined {
    return claim && conflictBetween([name, this.options.name], claim, own);
  }

  /** Logs it, unless that was the last thing said of this peer. */
  report(peer: string, error: SpecError): void {
    const message = explain(error);
    if (this.reported.get(peer) !== message) this.options.log.warn(message);
    this.reported.set(peer, message);
  }

  /** While there is no broker, a rival's absence tells nothing. */
  pause(): void {
    this.leave.clear();
  }

  private stillYielding(present: Conflict | undefined, own: Claim): Conflict | undefined {
    const { peerList, clock } = this.options;
    const claim = peerList.peers.get(this.yieldedTo?.peer ?? '')?.claim;
    const isSettled = claim && (claim.problem !== undefined || claim.layout === own.layout);
    this.yieldedTo = present ?? (isSettled ? undefined : this.yieldedTo);
    if (this.yieldedTo && !present) this.leave.noLaterThan(clock.now() + RIVALS_LEAVE);
    else this.leave.clear();
    return this.yieldedTo;
  }
}
