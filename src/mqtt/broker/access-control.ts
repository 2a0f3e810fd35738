import type { Aedes, AuthenticateError, Client, PublishPacket } from 'aedes';
import type { Topics } from '../../contract/topics.js';
import { rightsOf } from '../../engine/accounts.js';
import type { Engine } from '../../engine/engine.js';
import { rigId } from '../../home-assistant/discovery-topics.js';
import { resolve } from '../../model/address.js';
import { messageOf } from '../../model/errors.js';
import { reaches } from '../../model/rules.js';
import { meantCommand, wordsAfter } from '../near-miss/meant-command.js';
import { EMBEDDED_BROKER, PROBE_ID } from '../occupied.js';

/** The MQTT 5 user property that names the sender of a command, and the recipient of its result. */
export const CALLER = 'rigbridge-user';

const BAD_USER_NAME_OR_PASSWORD = 4;
/** A message that is given this topic is acknowledged, and goes no further. */
const NOWHERE = '$rigbridge/dropped';

/** The refusal of a message that has been logged already, within the limit on hints. */
export class ReportedRefusal extends Error {}

export interface Policy {
  readonly engine: Engine;
  readonly topics: Topics;
  readonly bridgeId: string;
  /** Called for each message of a client that is no command, but has the rig's prefix or nearly so. */
  strayMessage(topic: string, how: 'heard' | 'dropped'): void;
}

/**
 * Makes the embedded broker enforce the rig file's users: who may connect, publish and receive what. `addressOf`
 * returns `undefined` for the bridge's own connection.
 */
export function enforceAccess(
  broker: Aedes,
  { engine, topics, bridgeId, strayMessage }: Policy,
  addressOf: (client: Client) => string | undefined,
): void {
  const callers = new WeakMap<Client, string | null>();
  /** Bridges with another prefix, which may differ from ours only in case. */
  const otherBridges = new WeakSet<Client>();
  const { preConnect, authorizePublish, authorizeForward } = broker;
  const within = (topic: string): boolean => topic.startsWith(`${topics.prefix}/`);

  // A second bridge under our prefix is known by its will. It could publish nothing here, so it is told why at once.
  broker.preConnect = (client, packet, done) => {
    const { clientId, protocolVersion, will } = packet;
    const isBridge = will && /\/bridge\/([^/]+\/)?status$/.test(will.topic) && `${will.payload}` === 'offline';
    const isRival = isBridge && within(will.topic);
    if (isBridge && !isRival) otherBridges.add(client);
    if (addressOf(client) !== undefined && protocolVersion === 5 && (isRival || clientId === PROBE_ID))
      done(Object.assign(new Error('it is a second bridge'), { serverReference: EMBEDDED_BROKER }), false);
    else preConnect(client, packet, done);
  };

  broker.authenticate = (client, name, password, done) => {
    const address = addressOf(client);
    if (address === undefined) return done(null, true);
    const login =
      client.id === bridgeId
        ? Promise.reject(new Error("that client id is the bridge's"))
        : engine.accounts.login(name, password ?? '', address);
    login.then(
      (caller) => {
        callers.set(client, caller);
        done(null, true);
      },
      (error: unknown) =>
        done(
          Object.assign(new Error(`login refused: ${messageOf(error)}`), {
            returnCode: BAD_USER_NAME_OR_PASSWORD,
          }) as AuthenticateError,
          false,
        ),
    );
  };

  /** Returns why a client may not publish this packet, if it may not. Wills are checked here too. */
  function publishRefusal(caller: string | null, packet: PublishPacket): string | undefined {
    const { topic, payload } = packet;
    const rights = rightsOf(engine.rig.rules, caller);
    const unlimited = rights?.role === 'control' && !rights.subtrees;
    if (topics.parseCommand(topic)) {
      // The engine checks a command's rights, so that a refusal gets a result. Any user name that the client put in the
      // packet is replaced by its login.
      const { responseTopic, ...properties } = packet.properties ?? {};
      const mayRespond = responseTopic !== undefined && (unlimited || within(responseTopic));
      packet.properties = {
        ...properties,
        ...(mayRespond && { responseTopic }),
        userProperties: caller === null ? undefined : { [CALLER]: caller },
      };
      if (!packet.properties.userProperties) delete packet.properties.userProperties;
      return undefined;
    }
    // Home Assistant blanks a config when its entity is deleted.
    const isOurConfig = topic.endsWith('/config') && topic.includes(`/${rigId(topics.prefix)}/`) && payload.length > 0;
    if (within(topic) || isOurConfig) return `only the bridge publishes on ${topic}`;
    return unlimited ? undefined : `${caller} may only publish commands`;
  }

  broker.authorizePublish = (client, packet, done) => {
    const isBridge = client !== null && addressOf(client) === undefined;
    const reason = isBridge ? undefined : publishRefusal((client && callers.get(client)) ?? null, packet);
    const { topic } = packet;
    const mayBeStray = reason || !(isBridge || within(topic) || (client && otherBridges.has(client)));
    const words = mayBeStray ? wordsAfter(topics.prefix, topic) : undefined;
    if (words) strayMessage(topic, reason ? 'dropped' : 'heard');
    // A near miss outside the prefix, such as `/rig/entity/5/state`, is passed on as the client may do, but not kept.
    if (words && packet.payload.length > 0 && packet.retain && !reason)
      packet.retain = !meantCommand(engine.rig, words);
    if (!reason) return authorizePublish(client, packet, done);
    if (!words) return done(new Error(reason));
    if (client?.version === 5) return done(new ReportedRefusal(reason));
    // MQTT 3.1.1 section 3.3.5 leaves a broker two ways to refuse: to close the connection, or to acknowledge and drop.
    authorizePublish(client, Object.assign(packet, { topic: NOWHERE, payload: Buffer.alloc(0), retain: false }), done);
  };

  const publish = broker.publish.bind(broker) as (packet: PublishPacket, ...rest: unknown[]) => void;
  broker.publish = (packet: PublishPacket, ...rest: unknown[]) => {
    if (packet.topic !== NOWHERE) return publish(packet, ...rest);
    const done = rest.at(-1);
    if (typeof done === 'function') done();
  };

  function maySee(caller: string | null, { topic, properties }: Pick<PublishPacket, 'topic' | 'properties'>): boolean {
    const rights = rightsOf(engine.rig.rules, caller);
    if (!rights?.subtrees) return rights !== undefined;
    if (
      topic === topics.bridge('status') ||
      topic === topics.common('info') ||
      properties?.userProperties?.[CALLER] === caller
    )
      return true;
    const [, address = '', kind] =
      (within(topic) && /^(?:(.*)\/)?(state|availability)$/.exec(topic.slice(topics.prefix.length + 1))) || [];
    try {
      const { path } = kind ? (resolve(engine.rig, address).nodes[0] ?? {}) : {};
      // The availability of a device above the subtree applies to the subtree too.
      return (
        path !== undefined &&
        (reaches(rights, path) ||
          (kind === 'availability' && rights.subtrees.some((top) => reaches({ subtrees: [path] }, top))))
      );
    } catch {
      return false;
    }
  }

  broker.authorizeForward = (client, packet) => {
    const caller = callers.get(client);
    return caller === undefined || maySee(caller, packet) ? authorizeForward(client, packet) : null;
  };
}
