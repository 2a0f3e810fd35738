import { isIP } from 'node:net';
import { USB_SELECTOR } from '../../link/usb-ports.js';
import { type BrokerUrls, brokerList } from '../../model/broker-list.js';
import { notABrokerUrl } from '../../model/broker-url.js';
import { SpecError } from '../../model/errors.js';
import { quote } from '../../model/messages.js';
import { INSTANCE_NAME } from '../../model/partition.js';
import { type Field, field, oneOrMany, wholeWithin } from '../../model/schema-fields.js';

const STRING = { type: 'string' };

const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([\w.-]+)):(\d+)$/;
const SERIAL_PORT = /^([/\\]|\.\.?\/|usb:|COM\d+$|tty[A-Z])/i;

/** The `tcp` or `udp` key of a link. */
export const hostAndPort: Field<{ host: string; port: number }> = field(STRING, (input) => {
  const typed = input.trim();
  const [, bracketed, plain, port] = HOST_AND_PORT.exec(typed) ?? [];
  const host = bracketed ?? plain;
  if (host) return { host, port: wholeWithin(Number(port), 1, 65_535) };
  if (SERIAL_PORT.test(typed)) {
    const hint = `write serial: ${typed} in place of tcp, and protocol: modbus-rtu if it is modbus-tcp now`;
    throw new SpecError(`${quote(input)} is a serial port, not HOST:PORT`, hint);
  }
  const address = networkAddressIn(typed) ?? (/^[\w.-]+$/.test(typed) && /\D/.test(typed) ? `${typed}:502` : undefined);
  throw new SpecError(`${quote(input)} is not HOST:PORT`, `write it like ${address ?? 'plc.local:502'}`);
});

/** The `serial` key of a link: a path, or USB ids. */
export const serialSelector: Field<string> = field(STRING, readSerialPort);

/** Refuses what can't be a serial port, so that it is not taken for an unplugged one when the rig runs. */
function readSerialPort(input: string): string {
  const [, path, baud] = /^(COM\d+|\/dev\/tty\w+):(\d{3,})$/i.exec(input) ?? [];
  if (path) throw new SpecError(`${quote(input)} has a baud rate in it`, `write serial: ${path} and baud: ${baud}`);
  const address = /^usb:(?!\/)/i.test(input) ? undefined : networkAddressIn(input.trim());
  if (address)
    throw new SpecError(
      `${quote(input)} is a network address, not a serial port`,
      `write tcp: ${address} in place of serial`,
    );
  if (input !== '' && !/^\w+:\/\//.test(input) && (!/^usb:/i.test(input) || USB_SELECTOR.test(input))) return input;
  throw new SpecError(`${quote(input)} names no port`, 'write a path like /dev/ttyUSB0, or USB ids like usb:0403:6001');
}

/** The HOST:PORT that an IP address, a URL or HOST:PORT itself stands for, as YAML takes it. Modbus is on port 502. */
function networkAddressIn(text: string): string | undefined {
  const [, inUrl] = /^[\w+-]+:\/\/(?:.*@)?([^/?#]+)/.exec(text) ?? [];
  const bare = inUrl ?? text;
  if (!inUrl && !isIP(bare) && !HOST_AND_PORT.test(bare)) return undefined;
  const address = HOST_AND_PORT.test(bare) ? bare : `${isIP(bare) === 6 ? `[${bare}]` : bare}:502`;
  return address.startsWith('[') ? `"${address}"` : address;
}

/** An empty URL stands for the embedded broker, so that `url: ${MQTT_URL:-}` can choose between the two. */
export function readBrokerUrl(input: BrokerUrls): BrokerUrls | undefined {
  if ([input].flat().every((url) => url === '')) return undefined;
  const urls = brokerList(input);
  if (!urls.every((url) => /^(mqtts?|wss?):/i.test(url))) throw notABrokerUrl();
  return urls.length > 1 ? urls : urls[0];
}

/** The `url` key of `mqtt`. An empty entry of a list is left out, as it comes from a variable that is not set. */
export const brokerUrls: Field<BrokerUrls | undefined> = oneOrMany(field(STRING, readBrokerUrl)).transform((entries) =>
  readBrokerUrl(entries.flatMap((entry) => entry ?? [])),
);

export const instanceName: Field<string> = field(STRING, (input) => {
  if (INSTANCE_NAME.test(input)) return input;
  throw new SpecError(`${quote(input)} can't name an instance`, 'use up to 32 letters, digits, _ or -');
});

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}
