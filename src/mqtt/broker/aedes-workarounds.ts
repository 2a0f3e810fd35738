import type { Aedes, Client } from 'aedes';

// aedes 2.0.0-beta.1 is the only release with MQTT 5, and it lacks fixes that 1.2.0 has. Each is covered here from
// outside. Go through this file, and its tests, when the version changes.

/** Half-finished inbound QoS 2 exchanges that one client may have. */
export const MAX_UNRELEASED = 1000;

interface Packet {
  readonly messageId: number;
}

/** The parts of aedes that its types don't show. */
interface Internals {
  clients: Record<string, Client>;
  persistence: {
    outgoingEnqueueCombi(subscriptions: { clientId: string }[], packet: unknown): Promise<void>;
    outgoingUpdate(client: Client, packet: Packet): Promise<void>;
    outgoingClearMessageId(client: Client, packet: Partial<Packet>): Promise<unknown>;
    storeRetained(packet: { topic: string; payload: Buffer | string }): Promise<void>;
    incomingStorePacket(client: Client, packet: Packet): Promise<void>;
    incomingGetPacket(client: Client, packet: Packet): Promise<Packet>;
    incomingDelPacket(client: Client, packet: Packet): Promise<void>;
  };
}

/** Patches a new aedes broker with every workaround in this file. */
export function applyWorkarounds(broker: Aedes): void {
  guardTables(broker);
  guardQos2(broker);
  keepOrder(broker);
  keepReplayFresh(broker);
  boundOfflineQueues(broker);
  clearWithheldExactly(broker);
}

/** GHSA-52qw-whmv-87c5: tables keyed by text from the wire must not inherit `constructor` or `__proto__`. */
function guardTables(broker: Aedes): void {
  (broker as unknown as Internals).clients = Object.create(null);
  const { handle } = broker;
  broker.handle = (connection, request) => {
    const client = handle(connection, request);
    Object.assign(client, { subscriptions: Object.create(null) });
    // A SUBSCRIBE's filters also pass through a plain object that we can't reach, where this one would be lost.
    (client as unknown as { _parser: NodeJS.EventEmitter })._parser.prependListener('packet', (packet) => {
      if (packet.cmd !== 'subscribe' || packet.subscriptions.length < 2) return;
      for (const subscription of packet.subscriptions) if (subscription.topic === '__proto__') subscription.topic = '';
    });
    return client;
  };
}

/** Keeps only the ids of unreleased messages, bounded, and for no longer than their session. */
function guardQos2(broker: Aedes): void {
  const unreleased = new Map<string, Set<number>>();
  const { persistence } = broker as unknown as Internals;
  persistence.incomingStorePacket = async ({ id }, { messageId }) => {
    const ids = unreleased.get(id) ?? new Set();
    if (ids.size >= MAX_UNRELEASED) throw new Error(`more than ${MAX_UNRELEASED} QoS 2 messages are not released`);
    unreleased.set(id, ids.add(messageId));
  };
  persistence.incomingGetPacket = async ({ id }, packet) => {
    if (!unreleased.get(id)?.has(packet.messageId)) throw new Error('no such packet');
    return packet;
  };
  // Never rejects: aedes does not catch it, so a duplicate PUBREL would end the process.
  persistence.incomingDelPacket = async ({ id }, { messageId }) => void unreleased.get(id)?.delete(messageId);
  const { preConnect } = broker;
  const startsClean = new WeakSet<Client>();
  broker.preConnect = (client, packet, done) => {
    if (packet.clean) startsClean.add(client);
    preConnect(client, packet, done);
  };
  broker.on('client', (client) => startsClean.has(client) && unreleased.delete(client.id));
  broker.on('clientDisconnect', (client) => client.clean && unreleased.delete(client.id));
  broker.on('sessionExpired', (client) => unreleased.delete(client.id));
}

/**
 * aedes handles a QoS 1 message one turn of the event loop after it arrives, and others at once. It then drops any
 * message that a later one has overtaken. Delaying the others by a turn too keeps all in order, and loses none.
 */
function keepOrder(broker: Aedes): void {
  const { authorizePublish } = broker;
  broker.authorizePublish = (client, packet, done) =>
    authorizePublish(client, packet, (error) => (packet.qos === 1 ? done(error) : setImmediate(done, error)));
}

/**
 * aedes reads ahead while it replays retained messages to a new subscriber, so a live message can overtake the older
 * one on its topic, which would leave that subscriber with a false state. Each is brought up to date as it goes out.
 */
function keepReplayFresh(broker: Aedes): void {
  const latest = new Map<string, Buffer | string>();
  const { persistence } = broker as unknown as Internals;
  const store = persistence.storeRetained.bind(persistence);
  persistence.storeRetained = (packet) => {
    if (packet.payload.length > 0) latest.set(packet.topic, packet.payload);
    else latest.delete(packet.topic);
    return store(packet);
  };
  broker.authorizeForward = (_, packet) => {
    // Only a replayed message has no broker id.
    if (packet.retain && !packet.brokerId) packet.payload = latest.get(packet.topic) ?? Buffer.alloc(0);
    return packet;
  };
}

/** aedes keeps every message for a persistent session whose client is away. Past this many, newer ones are not kept. */
export const MAX_OFFLINE_MESSAGES = 10_000;

function boundOfflineQueues(broker: Aedes): void {
  const counts = new Map<string, number>();
  const { persistence, clients } = broker as unknown as Internals;
  const enqueue = persistence.outgoingEnqueueCombi.bind(persistence);
  const hasRoom = ({ clientId }: { clientId: string }): boolean =>
    clientId in clients ||
    (counts.set(clientId, (counts.get(clientId) ?? 0) + 1).get(clientId) ?? 0) <= MAX_OFFLINE_MESSAGES;
  persistence.outgoingEnqueueCombi = (subscriptions, packet) => enqueue(subscriptions.filter(hasRoom), packet);
  broker.on('client', ({ id }) => counts.delete(id)).on('sessionExpired', ({ id }) => counts.delete(id));
}

/**
 * When a persistent session may not see a message, aedes removes it from the queue by its packet id, which it does not
 * have yet. That removes another message, whose delivery then ends the connection. So the withheld message is given an
 * id of its own first.
 */
function clearWithheldExactly(broker: Aedes): void {
  const { persistence } = broker as unknown as Internals;
  const clear = persistence.outgoingClearMessageId.bind(persistence);
  let lastId = 0;
  persistence.outgoingClearMessageId = async (client, packet) => {
    if (packet.messageId !== undefined) return clear(client, packet);
    const marked = { ...packet, messageId: --lastId };
    await persistence.outgoingUpdate(client, marked);
    return clear(client, marked);
  };
}
