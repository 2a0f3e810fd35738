import type { LinkDriver, Request } from '../../link/driver.js';
import { exceptionIn, type Query } from './pdu.js';

/** Wraps queries for one kind of line. A reply is its PDU, which may be an exception. */
export interface Framing extends Omit<LinkDriver, 'device'> {
  request(unitId: number, query: Query): Request<Buffer>;
  /** Whether the line's own echo could pass for the reply to this query. */
  couldEcho(query: Query): boolean;
}

/** Hands a reply on, unless it is an exception that tells no more of the outcome than silence does. */
export function unlessInconclusive(pdu: Buffer): Buffer {
  const exception = exceptionIn(pdu);
  if (exception?.code === 'timeout') throw exception;
  return pdu;
}
