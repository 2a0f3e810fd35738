import { toHex } from '../../model/messages.js';
import type { Awaited, Flaw, Found } from './framing.js';
import { EXCEPTION_FLAG, hasTwoByteCount, isWriteCode, type Query } from './pdu.js';

/** A frame, as it compares with the reply that was due. */
export interface Comparison {
  /** The PDU as a device without these flaws would have sent it. */
  readonly pdu: Buffer;
  readonly flaws: readonly Flaw[];
}

/** An exception gives no value, so it is taken even with another function's code, unless it may be another's. */
export const OTHER_FUNCTIONS_EXCEPTION: Flaw = { text: 'the exception code of another function' };

/** Compares a frame with the reply that was due, field by field. What can't lead to a false state is no flaw. */
export function compare(frame: Found, { unitId, transaction, query }: Awaited): Comparison {
  const flaws: Flaw[] = [];
  if (frame.transaction !== transaction)
    flaws.push({
      text: `transaction id ${frame.transaction} where ${transaction} was due`,
      tolerance: 'transaction_id',
    });
  if (frame.unitId !== unitId && (flaws.length > 0 || !namesNoUnit(frame)))
    flaws.push({ text: `unit id ${frame.unitId} where ${unitId} was due`, tolerance: 'unit_id' });
  const code = frame.pdu[0] as number;
  const holdsData = !query.acknowledgement && !(code & EXCEPTION_FLAG);
  if (frame.flaw && (holdsData || frame.flaw.tolerance !== 'length')) flaws.push(frame.flaw);

  if (code & EXCEPTION_FLAG) {
    const due = (query.pdu[0] as number) | EXCEPTION_FLAG;
    if (code !== due) flaws.push(OTHER_FUNCTIONS_EXCEPTION);
    return { pdu: Buffer.from([due, frame.pdu[1] ?? 0]), flaws };
  }
  if (code !== query.pdu[0] && !(query.acknowledgement && isWriteCode(code))) {
    flaws.push({ text: `function ${code} where ${query.pdu[0]} was due`, hint: query.advice });
    return { pdu: frame.pdu, flaws };
  }
  const body = query.acknowledgement ? compareAcknowledgement(frame.pdu, query) : compareData(frame.pdu, query);
  return { pdu: body.pdu, flaws: [...flaws, ...body.flaws] };
}

/** Many Modbus TCP servers that are no gateway answer as unit 0 or 255, whichever unit they were asked as. */
export function namesNoUnit({ transaction, unitId }: Found): boolean {
  return transaction !== undefined && (unitId === 0 || unitId === 255);
}

function compareAcknowledgement(pdu: Buffer, { replyStart, replyLength, acknowledgement }: Query): Comparison {
  if (pdu.length >= replyLength && replyStart.compare(pdu, 0, replyStart.length) === 0)
    return { pdu: pdu.subarray(0, replyLength), flaws: [] };
  const due = acknowledgement as Buffer;
  const text = firstDifference(pdu, due) ?? `${toHex(pdu)} where ${toHex(due)} was due`;
  return { pdu: due, flaws: [{ text, tolerance: 'acknowledgement' }] };
}

function firstDifference(pdu: Buffer, due: Buffer): string | undefined {
  if (pdu[0] !== due[0]) return `function ${pdu[0]} where ${due[0]} was due`;
  if (!isWriteCode(due[0] as number) || pdu.length < 5 || due.length < 5) return undefined;
  const [field, at] = pdu.readUInt16BE(1) === due.readUInt16BE(1) ? (['count', 3] as const) : (['address', 1] as const);
  return `${field} ${pdu.readUInt16BE(at)} where ${due.readUInt16BE(at)} was due`;
}

function compareData(pdu: Buffer, query: Query): Comparison {
  const { replyStart, replyLength } = query;
  if (pdu.length === replyLength && pdu[1] === replyStart[1]) return { pdu, flaws: [] };
  const due = replyLength - 2;
  const isTwoBytes = hasTwoByteCount(pdu, query);
  const data = pdu.subarray(isTwoBytes ? 3 : 2);
  const corrected = Buffer.concat([replyStart, data.subarray(0, due)]);
  const text = `${data.length} bytes of data where ${due} were due`;
  if (data.length < due) {
    const hint = `if that is the most that it gives at once, add modbus: { ${query.limitFor?.(data.length)} }`;
    return { pdu, flaws: [{ text, hint: data.length > 1 && query.limitFor ? hint : undefined }] };
  }
  if (data.length > due) {
    const hint = 'Do so only if the data starts with the registers that were asked for';
    return { pdu: corrected, flaws: [{ text, tolerance: 'extra_data', hint }] };
  }
  const count = isTwoBytes ? 'a byte count that is two bytes long' : `byte count ${pdu[1]} where ${due} was due`;
  return { pdu: corrected, flaws: [{ text: count, tolerance: 'byte_count' }] };
}
