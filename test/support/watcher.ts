import { connectAsync } from 'mqtt';
import { expect, onTestFinished } from 'vitest';

let nextId = 0;

/** An MQTT client that records what it is sent, and ends with the test. */
export async function watch(url: string, options = {}, filter = 'rig/#') {
  const client = await connectAsync(url, { protocolVersion: 5, reconnectPeriod: 0, ...options });
  client.stream.setNoDelay?.(true);
  onTestFinished(() => client.endAsync(true));
  const messages = [];
  const latest = new Map<string, string>();
  client.on('error', () => {});
  client.on('message', (topic, payload, { retain, qos, properties }) => {
    messages.push({ topic, payload: payload.toString(), retain, qos, properties });
    latest.set(topic, payload.toString());
  });
  await client.subscribeAsync(filter, { qos: 1 });
  const on = (topic: string) => messages.filter((message) => message.topic === topic).map(({ payload }) => payload);
  const results = () => on(`${filter.replace(/\/#$/, '')}/bridge/result`).map((payload) => JSON.parse(payload));
  return {
    ...{ client, messages, latest, on, results },
    sees: (topic: string, payload: string) => expect.poll(() => latest.get(topic), { message: topic }).toBe(payload),
    /** Publishes, and waits for the next result on that topic. */
    async command(topic: string, payload: string, publish = {}) {
      const mine = () => results().filter((result) => result.topic === topic);
      const before = mine().length;
      await client.publishAsync(topic, payload, { qos: 1, ...publish });
      await expect.poll(() => mine().length).toBeGreaterThan(before);
      return mine()[before];
    },
    /** Resolves when all that the broker had for this client has arrived. */
    async caughtUp() {
      const topic = `fence/${process.pid}/${nextId++}`;
      await client.subscribeAsync(topic, { qos: 1 });
      await client.publishAsync(topic, 'x', { qos: 1 });
      await expect.poll(() => latest.has(topic)).toBe(true);
    },
  };
}
