import type { Request } from '../../link/driver.js';
import { describeQuery, describeReply } from './describe-frames.js';
import { type Framing, unlessInconclusive } from './framing.js';
import { answers, type Query } from './pdu.js';

// Modbus Messaging on TCP/IP Implementation Guide V1.0b, section 3.1.3.

export const MBAP_LENGTH = 7;

export function mbapFrame(transaction: number, unitId: number, pdu: Buffer): Buffer {
  const frame = Buffer.allocUnsafe(MBAP_LENGTH + pdu.length);
  frame.writeUInt16BE(transaction, 0);
  frame.writeUInt16BE(0, 2);
  frame.writeUInt16BE(pdu.length + 1, 4);
  frame[6] = unitId;
  pdu.copy(frame, MBAP_LENGTH);
  return frame;
}

/** The length of the frame that starts here, or undefined if its first six bytes are not an MBAP header. */
export function mbapLength(bytes: Buffer): number | undefined {
  const length = bytes.readUInt16BE(4);
  return bytes.readUInt16BE(2) === 0 && length >= 2 && length <= 254 ? 6 + length : undefined;
}

/** Modbus TCP framing. Each frame starts with an MBAP header, whose transaction id ties a reply to its request. */
export class MbapFraming implements Framing {
  readonly gap = 0;
  readonly repliesName = 'request';
  private transaction = 0;
  private stream: Buffer = Buffer.alloc(0);

  opened(): void {
    this.stream = Buffer.alloc(0);
  }

  overhear(chunk: Buffer): boolean {
    this.split(chunk);
    return false;
  }

  couldEcho(): boolean {
    return false;
  }

  request(unitId: number, query: Query): Request<Buffer> {
    this.transaction = (this.transaction + 1) & 0xffff;
    const { transaction } = this;
    return {
      frame: mbapFrame(transaction, unitId, query.pdu),
      replyLength: MBAP_LENGTH + query.replyLength,
      describe: () => describeQuery(unitId, query.pdu),
      explain: (reply) => describeReply(query.pdu, reply),
      hear: (chunk) => {
        const reply = this.split(chunk).find(
          (frame) =>
            frame.readUInt16BE(0) === transaction && frame[6] === unitId && answers(query, frame.subarray(MBAP_LENGTH)),
        );
        return reply && unlessInconclusive(reply.subarray(MBAP_LENGTH));
      },
      // After a timeout, drop any half frame, which would swallow the start of the next reply.
      unanswered: () => void this.opened(),
    };
  }

  /** Cuts the stream into frames by their length field, wherever its packets happen to end. */
  private split(chunk: Buffer): Buffer[] {
    const frames: Buffer[] = [];
    let rest = this.stream.length > 0 ? Buffer.concat([this.stream, chunk]) : chunk;
    while (rest.length >= MBAP_LENGTH) {
      const length = mbapLength(rest);
      if (length !== undefined && length > rest.length) break;
      if (length !== undefined) frames.push(rest.subarray(0, length));
      rest = rest.subarray(length ?? 1);
    }
    this.stream = rest;
    return frames;
  }
}
