import type { IPublishPacket } from 'mqtt';
import type { Command } from '../contract/command.js';
import { decodePayload } from '../contract/payload.js';
import type { Result } from '../contract/result.js';
import { isRoutedHere, type Route, routeOf } from '../contract/routing.js';
import type { Topics } from '../contract/topics.js';
import type { Engine } from '../engine/engine.js';
import type { StallDetector } from '../link/stall-detector.js';
import { RigError } from '../model/errors.js';
import { CALLER } from './broker/access-control.js';
import type { Outbox } from './outbox.js';

export interface CommandHandlerOptions {
  readonly engine: Engine;
  readonly topics: Topics;
  readonly outbox: Outbox;
  readonly stalls: StallDetector;
  /**
   * Whether the broker is the embedded one. Only that can name the sender; an external one has its own access rules.
   */
  readonly embedded: boolean;
  /** Why this bridge is not online, if it is one of several instances. */
  offlineReason(): string | undefined;
}

/** Runs the command in a message, if it concerns this bridge, and publishes its result. */
export async function handleCommand(
  handler: CommandHandlerOptions,
  { verb, address }: Pick<Command, 'verb' | 'address'>,
  packet: IPublishPacket,
  isWithdrawn = false,
): Promise<void> {
  const { engine, topics, outbox, embedded } = handler;
  const { topic, payload: bytes, properties } = packet;
  const payload = decodePayload(Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes));
  const route = topics.instance ? routeOf(engine.rig, { verb, address, payload }) : undefined;
  if (route && !isRoutedHere(engine.rig, route, payload)) return;
  const { responseTopic, correlationData, messageExpiryInterval } = properties ?? {};
  const name = properties?.userProperties?.[CALLER];
  const caller = !embedded ? undefined : typeof name === 'string' ? name : null;
  const addressee = caller ? { userProperties: { [CALLER]: caller } } : undefined;
  const refusal = isWithdrawn
    ? new RigError('expired', 'its sender withdrew it when a broker hung, so it was not run')
    : refusalOf(handler, route, packet);
  const age = address === 'bridge/safe' ? 0 : handler.stalls.delay;
  const lifetime = messageExpiryInterval ? messageExpiryInterval * 1000 : undefined;
  const result = await engine.execute({ verb, address, payload, topic, caller, refusal, lifetime, age });
  const json = JSON.stringify(result);
  const brief = (): string => JSON.stringify(withoutTargets(result));
  outbox.result(topics.common('result'), json, addressee, brief);
  if (responseTopic !== undefined && topics.mayRespondOn(responseTopic))
    outbox.result(responseTopic, json, { ...addressee, ...(correlationData && { correlationData }) }, brief);
}

function refusalOf(
  handler: CommandHandlerOptions,
  route: Route | undefined,
  { retain, dup }: IPublishPacket,
): RigError | undefined {
  // MQTT 3.1.1 section 3.3.1.3: the flag is only set on a message that the broker replays from its store.
  if (retain) {
    const hint = 'publish commands without retain, and clear this one with an empty retained message';
    return new RigError('retained_command', `the broker replayed an old, retained command, which was not run: ${hint}`);
  }
  // Sections 3.3.1.1 and 4.4: in a clean session, `dup` marks a redelivery by the broker, as NATS makes after 30 s.
  if (dup && !handler.embedded)
    return new RigError('expired', 'the broker sent an old command again, and this copy was not run');
  // Clients assume that an offline instance has not acted, so it must refuse the command.
  const offlineReason = route?.evenOffline ? undefined : handler.offlineReason();
  return offlineReason
    ? new RigError('offline', `instance ${handler.topics.instance} is offline: ${offlineReason}`)
    : undefined;
}

function withoutTargets(result: Result): Result {
  const { targets, omitted = 0 } = result;
  return targets ? { ...result, targets: [], omitted: omitted + targets.length } : result;
}
