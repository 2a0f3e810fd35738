import type { LinkDriver, Request } from '../../link/driver.js';
import { exceptionIn, type Query } from './pdu.js';

/** Wraps PDUs in RTU or TCP frames, and finds their replies. A reply is a PDU, which may be an exception. */
export interface Framing extends Omit<LinkDriver, 'device'> {
  request(unitId: number, query: Query): Request<Buffer>;
  /** Whether the line's own echo could pass for the reply to this query. */
  couldEcho(query: Query): boolean;
}

/** Returns the reply, but throws if it is an exception that leaves the outcome as unknown as a timeout does. */
export function unlessInconclusive(pdu: Buffer): Buffer {
  const exception = exceptionIn(pdu);
  if (exception?.code === 'timeout') throw exception;
  return pdu;
}
