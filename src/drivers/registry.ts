import { modbus } from './modbus/protocol.js';
import type { Protocol } from './protocol.js';

export const PROTOCOLS: readonly Protocol[] = [modbus];

export function protocolNamed(name: string): Protocol {
  const protocol = PROTOCOLS.find((each) => each.names.includes(name));
  if (!protocol) throw new Error(`no protocol is named ${name}`);
  return protocol;
}
