import type { MqttClient } from 'mqtt';
import type { Message } from './outbox.js';

/** While the broker has yet to acknowledge earlier messages, further ones are gathered for this many milliseconds. */
const GATHERING_TIME = 1;

// MQTT 5 sections 3.3.1 and 3.4.2.1.
const PUBLISH_AT_QOS_1 = 0x32;
const RETAIN = 0x01;
const FIRST_ERROR_CODE = 0x80;

type PlainMessage = Pick<Message, 'topic' | 'payload' | 'retain'>;

/**
 * Publishes messages that have no properties, at QoS 1, on the connection of an mqtt.js client. The client would copy
 * each message into a store and write it in nine pieces, which costs more than all else that the bridge does for it.
 * Here a batch of messages is one buffer and one system call.
 */
export class BatchPublisher {
  private batch: { readonly message: PlainMessage; readonly id: number }[] = [];
  private readonly unacknowledged = new Map<number, (errorCode?: number) => void>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly client: MqttClient) {
    client.on('packetreceive', (packet) => packet.cmd === 'puback' && this.acknowledged(packet));
    // The client's own packets must not overtake the batch.
    client.on('packetsend', ({ cmd }) => cmd === 'puback' || this.flush());
  }

  /** Calls back when the broker has answered, with its reason code if it refused the message. */
  publish(message: PlainMessage, answered: (errorCode?: number) => void): void {
    const id = this.client.messageIdProvider.allocate() as number;
    if (this.batch.push({ message, id }) === 1) {
      if (this.unacknowledged.size === 0) process.nextTick(() => this.flush());
      else this.timer = setTimeout(() => this.flush(), GATHERING_TIME);
    }
    this.unacknowledged.set(id, answered);
  }

  private flush(): void {
    const { batch, client } = this;
    if (batch.length === 0) return;
    this.batch = [];
    clearTimeout(this.timer);
    if (client.stream.writable) client.stream.write(encode(batch, client.options.protocolVersion === 5));
  }

  private acknowledged({ messageId = 0, reasonCode = 0 }: { messageId?: number; reasonCode?: number }): void {
    const answered = this.unacknowledged.get(messageId);
    if (!answered) return;
    this.unacknowledged.delete(messageId);
    this.client.messageIdProvider.deallocate(messageId);
    answered(reasonCode >= FIRST_ERROR_CODE ? reasonCode : undefined);
  }
}

/** The PUBLISH packets of a batch, as in section 3.3. In MQTT 5, each has an empty list of properties. */
function encode(batch: BatchPublisher['batch'], isMqtt5: boolean): Buffer {
  const mostOverhead = 10;
  const sizes = batch.map(
    ({ message }) => [Buffer.byteLength(message.topic), Buffer.byteLength(message.payload)] as const,
  );
  const bytes = Buffer.allocUnsafe(sizes.reduce((sum, [topic, payload]) => sum + topic + payload + mostOverhead, 0));
  let at = 0;
  batch.forEach(({ message: { topic, payload, retain }, id }, index) => {
    const [topicSize, payloadSize] = sizes[index] as readonly [number, number];
    bytes[at++] = retain ? PUBLISH_AT_QOS_1 | RETAIN : PUBLISH_AT_QOS_1;
    at = writeLength(bytes, at, 2 + topicSize + 2 + (isMqtt5 ? 1 : 0) + payloadSize);
    at = bytes.writeUInt16BE(topicSize, at);
    at += bytes.write(topic, at);
    at = bytes.writeUInt16BE(id, at);
    if (isMqtt5) bytes[at++] = 0;
    at += bytes.write(payload, at);
  });
  return bytes.subarray(0, at);
}

/** Writes a variable byte integer (section 1.5.5), and gives the offset after it. */
function writeLength(bytes: Buffer, offset: number, length: number): number {
  let [at, rest] = [offset, length];
  for (; rest > 0x7f; rest >>>= 7) bytes[at++] = (rest & 0x7f) | 0x80;
  bytes[at] = rest;
  return at + 1;
}
