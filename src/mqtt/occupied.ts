// How one bridge finds out that a broker is another bridge's embedded one.
import type { ConnectPacket } from 'aedes';
import type { Topics } from '../contract/topics.js';

/** The embedded broker turns a second bridge away with "use another server", and this as its Server Reference. */
export const EMBEDDED_BROKER = 'rigbridge';

/** A client with this id only asks whose broker it is. The embedded broker turns it away in the same way. */
export const PROBE_ID = 'rigbridge-probe';

export const BRIDGE_RUNS_THERE =
  'a bridge already runs there, and this is its embedded broker. Stop that bridge, or use another mqtt.prefix';

/** Whether a client is a bridge with our prefix. Its will is its status, and an instance has its name in its id too. */
export function isRivalBridge({ clientId, will }: ConnectPacket, topics: Topics): boolean {
  if (!will || `${will.payload}` !== 'offline') return false;
  const instance = will.topic.split('/').at(-2);
  const isInstance = will.topic === topics.bridge('status', instance) && clientId.includes(`-${instance}-`);
  return isInstance || will.topic === topics.bridge('status', '');
}
