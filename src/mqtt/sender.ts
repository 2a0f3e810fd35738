import { type IConnackPacket, type MqttClient, ReasonCodes } from 'mqtt';
import { BatchPublisher } from './batch-publisher.js';
import type { Sender } from './outbox.js';

export const MAX_WINDOW = 256;
/** The most that a PUBLISH of ours takes besides its topic, payload and correlation data, in bytes. */
const PACKET_OVERHEAD = 16;

/** Publishes on one connection, within the limits that its CONNACK gave. */
export function senderFor(
  client: MqttClient,
  limits: IConnackPacket['properties'],
  log: { warn(fields: object, message: string): void },
): Sender {
  const { receiveMaximum = MAX_WINDOW, maximumPacketSize = Infinity } = limits ?? {};
  // A broker may lack QoS 1 or retained messages. Only mqtt.js checks for that, so it then publishes every message.
  const batches =
    limits?.maximumQoS === 0 || limits?.retainAvailable === false ? undefined : new BatchPublisher(client);
  let lastRefusal: string | undefined;
  const refused = (topic: string, reason: string): string => {
    if (reason !== lastRefusal) log.warn({ topic }, `the broker refused a message: ${reason}`);
    lastRefusal = reason;
    return reason;
  };
  // MQTT 5 sections 4.9 and 3.2.2.3.6; mqtt.js keeps to neither of the broker's limits by itself.
  return {
    window: Math.min(receiveMaximum, MAX_WINDOW),
    send: ({ topic, payload: full, retain, properties, brief }, answered) => {
      const fits = (payload: string): boolean =>
        maximumPacketSize === Infinity ||
        Buffer.byteLength(topic + payload) + (properties?.correlationData?.length ?? 0) + PACKET_OVERHEAD <=
          maximumPacketSize;
      const payload = fits(full) ? full : brief?.();
      if (payload === undefined || (payload !== full && !fits(payload))) {
        const reason = `it takes packets of up to ${maximumPacketSize} bytes: raise its limit`;
        return queueMicrotask(() => answered(refused(topic, reason)));
      }
      if (batches && !properties) {
        return batches.publish({ topic, payload, retain }, (code) =>
          answered(code === undefined ? undefined : refused(topic, describeRefusal(code))),
        );
      }
      client.publish(topic, payload, { qos: 1, retain, properties }, (error) => {
        if (!error) answered();
        // Any other error is the end of the connection, and the broker may have the message all the same.
        else if ('code' in error && typeof error.code === 'number') answered(refused(topic, error.message));
      });
    },
  };
}

/** In the words that mqtt.js has for the messages that it sends. */
function describeRefusal(code: number): string {
  return `Publish error: ${ReasonCodes[code as keyof typeof ReasonCodes] ?? code}`;
}
