import { connectAsync } from 'mqtt';
import nunjucks from 'nunjucks';
import { onTestFinished } from 'vitest';
import { brokenRules } from './validate.js';

// Home Assistant can't run in these tests, so this client does what its MQTT integration is known to do. Templates
// go through Nunjucks, a port of Jinja.

const jinja = new nunjucks.Environment(null, { autoescape: false }).addFilter('tojson', (value) =>
  JSON.stringify(value),
);
function render(template, value) {
  if (!template) return value;
  try {
    return jinja.renderString(template, { value, value_json: JSON.parse(value) });
  } catch {
    return jinja.renderString(template, { value });
  }
}
/** As Python prints a float: 5, 0.25, 1e-05. */
const pythonNumber = (value) =>
  value !== 0 && Math.abs(value) < 1e-4 ? value.toExponential().replace(/e-(\d)$/, 'e-0$1') : `${value}`;

class Entity {
  state?: string | number;
  brightness?: number;
  attributes?: object;
  heard = new Map<string, string>();

  constructor(
    readonly platform: string,
    readonly config,
    private readonly publish,
  ) {}

  get available() {
    return (this.config.availability ?? []).every(({ topic }) => this.heard.get(topic) === 'online');
  }

  get topics() {
    const { state_topic, brightness_state_topic, availability = [] } = this.config;
    return [state_topic, brightness_state_topic, ...availability.map(({ topic }) => topic)].filter(Boolean);
  }

  hear(topic: string, raw: string) {
    const { config, platform } = this;
    if (raw === 'online' || raw === 'offline') this.heard.set(topic, raw);
    if (topic === config.brightness_state_topic && Number(raw) > 0) this.brightness = Number(raw);
    if (topic === config.json_attributes_topic)
      this.attributes = JSON.parse(render(config.json_attributes_template, raw));
    if (topic !== config.state_topic) return;
    const payload = render(config.value_template ?? config.state_value_template, raw);
    const numeric = platform === 'number' || config.unit_of_measurement || config.state_class;
    if (payload === 'None' && platform !== 'text') this.state = undefined;
    else if (['switch', 'binary_sensor', 'light'].includes(platform)) {
      if (payload === (config.payload_on ?? 'ON')) this.state = 'on';
      if (payload === (config.payload_off ?? 'OFF')) this.state = 'off';
    } else if (numeric) {
      const inRange = platform !== 'number' || (Number(payload) >= config.min && Number(payload) <= config.max);
      if (payload !== '' && Number.isFinite(Number(payload)) && inRange) this.state = Number(payload);
    } else if (!config.options || config.options.includes(payload)) this.state = payload;
  }

  /** Does what a user does in the interface. A light takes a brightness, or false. */
  async operate(value) {
    const { config, platform } = this;
    const send = (payload, topic = config.command_topic) =>
      this.publish(topic, render(config.command_template, payload), config.qos ?? 0);
    if (platform === 'button') return send(config.payload_press ?? 'PRESS');
    if (platform === 'scene') return send(config.payload_on);
    if (platform === 'number') return send(pythonNumber(value));
    if (platform === 'select' || platform === 'text') return send(value);
    // Python's `isoformat` gives a time its seconds, and writes UTC as an offset.
    if (platform === 'time') return send(`${value}:00`);
    if (platform === 'datetime') return send(value.replace('Z', '+00:00'));
    if (value === false) return send(config.payload_off ?? 'OFF');
    if (typeof value === 'number') await send(`${value}`, config.brightness_command_topic);
    if (config.on_command_type !== 'brightness') await send(config.payload_on ?? 'ON');
  }
}

export async function homeAssistant(url: string) {
  const will = { topic: 'homeassistant/status', payload: 'offline' };
  const client = await connectAsync(url, { protocolVersion: 5, reconnectPeriod: 200, resubscribe: false, will });
  onTestFinished(() => client.endAsync(true));
  const entities = new Map<string, Entity>();
  const complaints = [];
  const counts = { configs: 0 };
  // Messages are routed by their subscription identifier alone, as Home Assistant does on MQTT 5.
  const subscriptions = [];
  const subscribe = (filter, handle?) => {
    const known = subscriptions.findIndex((each) => each.filter === filter);
    const subscriptionIdentifier = known + 1 || subscriptions.push({ filter, handle });
    client.subscribe(filter, { qos: 1, properties: { subscriptionIdentifier } });
  };
  const toEntities = (topic, payload) => {
    for (const entity of entities.values()) if (entity.topics.includes(topic)) entity.hear(topic, payload);
  };

  function discover(topic, payload) {
    const [, platform] = /^homeassistant\/(\w+)\/[\w-]+\/[\w-]+\/config$/.exec(topic) ?? [];
    if (payload === '') return void entities.delete(topic);
    counts.configs++;
    const config = JSON.parse(payload);
    const twin = [...entities].some(
      ([other, each]) => other !== topic && each.platform === platform && each.config.unique_id === config.unique_id,
    );
    const broken = [...brokenRules(platform ?? '', config), ...(twin ? ['a unique id of its own'] : [])];
    if (broken.length > 0) return void complaints.push({ topic, broken });
    if (JSON.stringify(entities.get(topic)?.config) === payload) return;
    const entity = new Entity(platform, config, (...[to, message, qos]) => client.publishAsync(to, message, { qos }));
    entities.set(topic, entity);
    for (const filter of entity.topics) subscribe(filter, toEntities);
  }

  function connected() {
    client.stream.setNoDelay(true);
    for (const { filter } of subscriptions) subscribe(filter);
    if (subscriptions.length === 0) subscribe('homeassistant/+/+/+/config', discover);
    client.publish('homeassistant/status', 'online');
  }
  client.on('error', () => {}).on('connect', connected);
  client.on('close', () => {
    for (const entity of entities.values()) entity.heard.clear();
  });
  client.on('message', (topic, payload, { properties }) => {
    for (const id of [properties?.subscriptionIdentifier ?? []].flat())
      subscriptions[id - 1].handle(topic, payload.toString());
  });
  connected();

  const all = () => [...entities.values()];
  return {
    ...{ complaints, counts, all },
    entity: (id: string) => all().find((entity) => entity.config.default_entity_id === id),
    /** Each device by its name, with the name of the one that it is reached through. */
    devices() {
      const byId = new Map(all().map(({ config: { device } }) => [device.identifiers[0], device]));
      return Object.fromEntries(
        [...byId.values()].map(({ name, via_device }) => [
          name,
          via_device && (byId.get(via_device)?.name ?? 'a nameless stub'),
        ]),
      );
    },
    stop: () => client.endAsync(true),
  };
}
