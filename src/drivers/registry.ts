import { modbus } from './modbus/protocol.js';
import { driverModule } from './module/protocol.js';
import type { Protocol } from './protocol.js';
import { binary } from './template/binary/protocol.js';
import { text } from './template/text/protocol.js';

/** Every protocol that a link can speak. */
export const PROTOCOLS: readonly Protocol[] = [modbus, text, binary, driverModule];

export function protocolNamed(name: string): Protocol {
  const protocol = PROTOCOLS.find((each) => each.names.includes(name));
  if (!protocol) throw new Error(`no protocol is named ${name}`);
  return protocol;
}
