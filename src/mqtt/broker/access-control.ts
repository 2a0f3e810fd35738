import type { Aedes, AuthenticateError, Client, PublishPacket } from 'aedes';
import type { Topics } from '../../contract/topics.js';
import { rightsOf } from '../../engine/accounts.js';
import type { Engine } from '../../engine/engine.js';
import { rigId } from '../../home-assistant/discovery-topics.js';
import { resolve } from '../../model/address.js';
import { messageOf } from '../../model/errors.js';
import { reaches } from '../../model/rules.js';

/** The MQTT 5 user property that names the sender of a command, and the recipient of its result. */
export const CALLER = 'rigbridge-user';

const BAD_USER_NAME_OR_PASSWORD = 4;

export interface Policy {
  readonly engine: Engine;
  readonly topics: Topics;
  readonly bridgeId: string;
}

/**
 * Makes the embedded broker enforce the rig file's users: who may connect, publish and receive what. `addressOf`
 * returns `undefined` for the bridge's own connection.
 */
export function enforceAccess(
  broker: Aedes,
  { engine, topics, bridgeId }: Policy,
  addressOf: (client: Client) => string | undefined,
): void {
  const callers = new WeakMap<Client, string | null>();
  const { authorizePublish, authorizeForward } = broker;
  const within = (topic: string): boolean => topic.startsWith(`${topics.prefix}/`);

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
    if (reason) done(new Error(reason));
    else authorizePublish(client, packet, done);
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
