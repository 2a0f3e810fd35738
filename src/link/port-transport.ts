import type { LineFormat, Link } from '../model/rig.js';
import { serialTransport } from './serial-transport.js';
import { tcpTransport } from './tcp-transport.js';
import type { Transport } from './transport.js';

/** The way to a link's real hardware. */
export function portTransport({ endpoint, format }: Pick<Link, 'endpoint' | 'format'>): Transport {
  if (!endpoint) return async () => ({ write: () => {}, close: async () => {} });
  if ('serial' in endpoint) return serialTransport(endpoint.serial, format as LineFormat, endpoint);
  if (!endpoint.udp) return tcpTransport(endpoint);
  return async (events) => (await import('./udp-transport.js')).udpTransport(endpoint)(events);
}
