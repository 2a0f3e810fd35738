import { isIP } from 'node:net';
import { USB_SELECTOR } from '../../link/usb-ports.js';
import { SpecError } from '../../model/errors.js';
import { quote } from '../../model/messages.js';
import { INSTANCE_NAME } from '../../model/partition.js';
import { type Field, field, wholeWithin } from '../../model/schema-fields.js';

const STRING = { type: 'string' };

export const hostAndPort: Field<{ host: string; port: number }> = field(STRING, (input) => {
  const [, bracketed, plain, port] = /^(?:\[([^\]]+)\]|([\w.-]+)):(\d+)$/.exec(input.trim()) ?? [];
  const host = bracketed ?? plain;
  if (!host) throw new SpecError(`${quote(input)} is not HOST:PORT`, 'write it like plc.local:502');
  return { host, port: wholeWithin(Number(port), 1, 65_535) };
});

export const serialSelector: Field<string> = field(STRING, (input) => {
  if (input !== '' && (!/^usb:/i.test(input) || USB_SELECTOR.test(input))) return input;
  throw new SpecError(`${quote(input)} names no port`, 'write a path, or USB ids like usb:0403:6001');
});

/** Empty stands for the embedded broker, so that `url: ${MQTT_URL:-}` can choose. */
export function readBrokerUrl(input: string): string | undefined {
  if (input === '') return undefined;
  const url = URL.canParse(input) ? new URL(input) : undefined;
  if (url?.hostname && /^(mqtts?|wss?):$/.test(url.protocol)) return input;
  // Not quoted, as it may hold a password.
  throw new SpecError('it is not a broker URL', 'write it like mqtt://broker.local:1883; mqtts, ws and wss work too');
}

export const brokerUrl: Field<string | undefined> = field(STRING, readBrokerUrl);
export const instanceName: Field<string> = field(STRING, (input) => {
  if (INSTANCE_NAME.test(input)) return input;
  throw new SpecError(`${quote(input)} can't name an instance`, 'use up to 32 letters, digits, _ or -');
});

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}
