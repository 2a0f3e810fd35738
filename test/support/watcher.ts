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
  /** Waits for a message on the topic that has not come yet. Only the test's own time limit ends the wait. */
  const next = (wanted: string, matches = (_payload: string) => true) =>
    new Promise<string>((resolve) => {
      client.on('message', function check(topic, payload) {
        if (topic !== wanted || !matches(payload.toString())) return;
        client.off('message', check);
        resolve(payload.toString());
      });
    });
  const resultTopic = `${filter.replace(/\/#$/, '')}/bridge/result`;
  const results = () => on(resultTopic).map((payload) => JSON.parse(payload));
  return {
    ...{ next, client, messages, latest, on, results },
    sees: (topic: string, payload: string) => expect.poll(() => latest.get(topic), { message: topic }).toBe(payload),
    /** Publishes, and waits for the next result on that topic. */
    async command(topic: string, payload: string, publish = {}) {
      const result = next(resultTopic, (text) => JSON.parse(text).topic === topic);
      await client.publishAsync(topic, payload, { qos: 1, ...publish });
      return JSON.parse(await result);
    },
    /**
     * Resolves when all that the broker had for this client has arrived. A fence message can overtake the replay of
     * retained messages, so fences are sent until one has come back with no replayed message ahead of it.
     */
    async caughtUp() {
      const topic = `fence/${process.pid}/${nextId++}`;
      await client.subscribeAsync(topic, { qos: 1 });
      for (let isReplaying = true; isReplaying; ) {
        const before = messages.length;
        await Promise.all([next(topic), client.publishAsync(topic, 'x', { qos: 1 })]);
        isReplaying = messages.slice(before).some(({ retain }) => retain);
      }
    },
  };
}
