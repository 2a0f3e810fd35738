import { type Peer, REPLAY_TIME } from '../cluster/peer-list.js';
import type { Command } from '../contract/command.js';
import { DEFAULT_EXPIRY, decodePayload } from '../contract/payload.js';
import type { Result } from '../contract/result.js';
import type { AddressedCommand } from '../contract/routing.js';
import type { Topics } from '../contract/topics.js';
import { type Clock, sleepUntil } from '../link/clock.js';
import { listeningClock } from '../link/listening-clock.js';
import { type ErrorCode, explain } from '../model/errors.js';
import { parseDuration } from '../model/numbers.js';
import { ONLY } from '../model/reserved-words.js';
import type { Sender } from '../mqtt/outbox.js';
import type { BridgeDirectory } from './bridge-directory.js';
import type { MissingResult, ResultCollector } from './result-collector.js';
import type { CommandOptions } from './types.js';
import type { Withdrawals } from './withdrawals.js';

interface CommandSenderOptions {
  readonly topics: Topics;
  readonly bridges: BridgeDirectory;
  readonly clock: Clock;
  /** The prefix of each command's id. */
  readonly id: string;
  /** How long to wait for a result beyond the command's own times, in milliseconds. */
  readonly timeout: number;
  /** Given where there are several brokers. */
  readonly withdrawals?: Withdrawals;
}

interface Pending {
  readonly collector: ResultCollector;
  readonly evenOffline: boolean;
  settle(): void;
}

/** Sends a client's commands and waits for their results. None is ever queued or sent twice. */
export class CommandSender {
  /** The open connection, if there is one. */
  sender?: Sender;
  private readonly pending = new Map<unknown, Pending>();
  private sent = 0;

  constructor(private readonly options: CommandSenderOptions) {}

  async execute(verb: Command['verb'], address: string, body: object): Promise<Result> {
    const result = await this.send(verb, address, body);
    return address === 'bridge/reload' && result.ok ? this.checkReloadAgreement(result) : result;
  }

  /** Takes a message from `bridge/result`. */
  received(payload: string): void {
    if (!payload.startsWith(`{"id":"${this.options.id}-`)) return;
    const result = JSON.parse(payload) as Result;
    const pending = this.pending.get(result.id);
    pending?.collector.answered(result);
    if (pending?.collector.awaited.length === 0) pending.settle();
  }

  bridgesChanged(): void {
    // Commands such as a reload are answered by offline instances too, so the wait for those goes on.
    for (const pending of [...this.pending.values()].filter(({ evenOffline }) => !evenOffline))
      giveUp(pending, (name) => this.offlinePeer(name, false) && lostResult(`${bridgeLabel(name)} went offline`));
  }

  disconnected(why: string): void {
    this.sender = undefined;
    for (const pending of [...this.pending.values()]) giveUp(pending, () => lostResult(why));
  }

  private async send(verb: Command['verb'], address: string, body: object): Promise<Result> {
    const { topics, bridges, clock, timeout, withdrawals } = this.options;
    const { sender } = this;
    const topic = topics.of(address, verb);
    const refuse = (code: ErrorCode, message: string): Result => ({ topic, ok: false, error: { code, message } });
    // A wildcard in a published topic would cost us the connection.
    if (/[+#\p{Cc}]/u.test(address)) return refuse('unknown_address', 'an address holds no + or #');
    if (ONLY in body) return refuse('invalid_value', `the client sets ${ONLY} itself: narrow the address instead`);
    if (!sender) return refuse('offline', 'there is no connection to the broker, so it was not sent');
    const id = `${this.options.id}-${this.sent++}`;
    const encode = (more?: object): string => JSON.stringify({ ...body, id, ...more }, asPlainJson);
    const addressedCommand = (): AddressedCommand => ({ verb, address, payload: decodePayload(Buffer.from(encode())) });
    const { collector, evenOffline } = bridges.expect(topic, addressedCommand);
    collector.giveUp((name) => {
      const peer = this.offlinePeer(name, evenOffline);
      return peer && { status: 'failed', code: 'offline', message: offlineMessage(peer, evenOffline) };
    });
    const { awaited } = collector;
    if (awaited.length === 0) return collector.result();
    // An instance that we take for offline may still receive this. `$only` keeps it from acting, since the result says
    // that the command was not sent there.
    const payload = encode(evenOffline || awaited.includes('') ? undefined : { [ONLY]: awaited });

    const { expires, ramp } = body as CommandOptions;
    const untilLastWrite = (parseDuration(`${expires}`) ?? DEFAULT_EXPIRY) + (parseDuration(`${ramp}`) ?? 0);
    const wait = untilLastWrite + bridges.confirmationTime(addressedCommand) + timeout;
    return new Promise((resolve) => {
      const settle = (): void => {
        cancel();
        if (this.pending.delete(id)) resolve(collector.result());
      };
      const pending = { collector, evenOffline, settle };
      const cancel = clock.at(clock.now() + wait, () =>
        giveUp(pending, (name) => {
          const message = `no result came${name && ` from ${bridgeLabel(name)}`} within ${wait}ms: it may have acted`;
          return { status: 'unknown', code: 'timeout', message };
        }),
      );
      this.pending.set(id, pending);
      // Going to safe is wanted however late it comes.
      if (address !== 'bridge/safe') withdrawals?.sent(id);
      sender.send({ topic, payload, retain: false }, (refusal) => {
        withdrawals?.acknowledged(id);
        if (refusal)
          giveUp(pending, () => ({
            status: 'failed',
            code: 'forbidden',
            message: `the broker refused it: ${refusal}`,
          }));
      });
    });
  }

  /**
   * Fails a reload that leaves the instances with different rigs. Each instance only reports that it has read its own
   * file, so their claims are compared here.
   */
  private async checkReloadAgreement(result: Result): Promise<Result> {
    const { bridges, clock } = this.options;
    const { instances = [] } = result;
    // On a clustered broker, a result can overtake the new claim.
    if (bridges.conflictAmong(instances)) await sleepUntil(listeningClock(clock), clock.now() + REPLAY_TIME);
    const conflict = bridges.conflictAmong(instances);
    if (!conflict) return result;
    return {
      ...result,
      ok: false,
      error: { code: 'mismatch', message: `all reloaded, but ${explain(conflict.error)}` },
    };
  }

  /**
   * Returns the named bridge if it won't answer. A bridge whose status is not known yet may act, so it is waited for.
   */
  private offlinePeer(name: string, evenOffline: boolean): Peer | undefined {
    const peer = this.options.bridges.named(name);
    return peer.online === false && !(peer.claim?.problem && evenOffline) ? peer : undefined;
  }
}

function giveUp({ collector, settle }: Pending, reasonFor: (instance: string) => MissingResult | undefined): void {
  collector.giveUp(reasonFor);
  if (collector.awaited.length === 0) settle();
}

/** JSON has no NaN and no bigint. As text, the bridge refuses the one and keeps every digit of the other. */
function asPlainJson(_key: string, value: unknown): unknown {
  return typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)) ? String(value) : value;
}

function bridgeLabel(instance: string): string {
  return instance ? `instance ${instance}` : 'the bridge';
}

function offlineMessage({ name, claim }: Peer, evenOffline: boolean): string {
  if (!name) return 'the bridge is offline, so it was not sent';
  // An instance that is just starting counts as offline, but does run the commands that `evenOffline` marks.
  const outcome = evenOffline ? 'and may have missed it' : 'so it was not sent there';
  return `instance ${name} is offline, ${outcome}${claim?.problem ? ` (${claim.problem})` : ''}`;
}

function lostResult(why: string): MissingResult {
  return { status: 'unknown', code: 'offline', message: `${why} before its result came: it may have acted` };
}
