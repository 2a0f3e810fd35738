import { connectAsync } from 'mqtt';

const STATE_AND_STATUS = ['rig/entity/+/state', 'rig/+/+/availability', 'rig/bridge/status'];

export const now = () => performance.timeOrigin + performance.now();
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const range = (count) => Array.from({ length: count }, (_, index) => index);

/** The measuring MQTT client. Everything goes at QoS 1. */
export class Client {
  latest = new Map();
  waiting = new Map();
  value = 0;

  static async connect(port, filters = STATE_AND_STATUS) {
    const client = new Client();
    client.mqtt = await connectAsync(`mqtt://127.0.0.1:${port}`, {
      protocolVersion: 5,
      reconnectPeriod: 0,
      log: () => {},
    });
    client.mqtt.stream.setNoDelay(true);
    client.mqtt.on('error', () => {});
    client.mqtt.on('message', (topic, bytes) => {
      const payload = bytes.toString();
      client.latest.set(topic, payload);
      client.waiting.get(`${topic} ${payload}`)?.();
    });
    await client.mqtt.subscribeAsync(filters, { qos: 1 });
    return client;
  }

  end() {
    return this.mqtt.endAsync(true);
  }

  sees(topic, payload) {
    if (this.latest.get(topic) === payload) return Promise.resolve();
    return new Promise((done, fail) => {
      const key = `${topic} ${payload}`;
      const timer = setTimeout(() => fail(new Error(`never saw ${key}`)), 60_000);
      this.waiting.set(key, () => {
        clearTimeout(timer);
        this.waiting.delete(key);
        done();
      });
    });
  }

  /** Sets a new value, and gives the milliseconds until the state of entity `last` shows it. */
  async set(entities, last = entities) {
    const [value, start] = [this.nextValue(), now()];
    this.mqtt.publish(`rig/entity/${entities}/set`, value, { qos: 1 });
    await this.sees(`rig/entity/${last}/state`, value);
    return now() - start;
  }

  /** The median of `count` runs of `step`, one after another, after a tenth as many to warm up. */
  async p50(count, step = (round) => this.set(round % 16)) {
    const times = [];
    for (const round of range(Math.ceil(count * 1.1))) times.push(await step(round));
    return median(times.slice(-count));
  }

  /** Sends a separate command to each entity at once, and gives the milliseconds until the last state. */
  async burst(entities) {
    return Math.max(...(await Promise.all(entities.map((entity) => this.set(entity)))));
  }

  /** Keeps `window` commands under way for `duration` ms, and gives how many a second showed as state. */
  flood(duration, window, entityOf) {
    return new Promise((done, fail) => {
      const start = now();
      const unanswered = new Set();
      let sent = 0;
      const timer = setTimeout(() => fail(new Error(`never saw ${[...unanswered][0]}`)), duration + 60_000);
      const send = () => {
        const [topic, value] = [`rig/entity/${entityOf(sent++)}`, this.nextValue()];
        unanswered.add(`${topic}/state ${value}`);
        this.mqtt.publish(`${topic}/set`, value, { qos: 1 });
      };
      const onMessage = (topic, payload) => {
        if (!unanswered.delete(`${topic} ${payload}`)) return;
        if (now() - start < duration) send();
        if (unanswered.size > 0) return;
        clearTimeout(timer);
        this.mqtt.off('message', onMessage);
        done(sent / ((now() - start) / 1000));
      };
      this.mqtt.on('message', onMessage);
      range(window).forEach(send);
    });
  }

  nextValue() {
    this.value = (this.value % 60_000) + 1;
    return `${this.value}`;
  }
}
