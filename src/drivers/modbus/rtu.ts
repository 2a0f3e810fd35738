import type { Request } from '../../link/driver.js';
import { characterTime } from '../../link/transport.js';
import type { LineFormat, Link } from '../../model/rig.js';
import { CHECKSUMS } from '../codec/checksums.js';
import { describeQuery, describeReply } from './describe-frames.js';
import { type Framing, unlessInconclusive } from './framing.js';
import { answers, EXCEPTION_FLAG, type Query } from './pdu.js';

// Modbus over Serial Line V1.02.

/** The Modbus CRC. Over a whole frame, its CRC included, it gives zero. */
export const crc16 = CHECKSUMS['crc16-modbus'].of;

export function rtuFrame(unitId: number, pdu: Buffer): Buffer {
  const frame = Buffer.allocUnsafe(pdu.length + 3);
  frame[0] = unitId;
  pdu.copy(frame, 1);
  frame.writeUInt16LE(crc16(frame.subarray(0, -2)), frame.length - 2);
  return frame;
}

/** Section 2.5.1.1: 3.5 characters of 11 bits, and a fixed 1.75 ms above 19200 baud. */
export function frameGap(format: LineFormat | undefined): number {
  if (!format) return 0;
  return format.baud > 19200 ? 1.75 : 3.5 * Math.max(characterTime(format), 11_000 / format.baud);
}

/** Room for an echo and a reply of the greatest length, and as much noise again. */
const MAX_HEARD = 1024;

/**
 * RTU frames have no delimiter that survives a USB adapter, so a reply is found by its content: unit, function,
 * echoed fields, length and CRC. Whatever comes before it is passed over.
 */
export class RtuFraming implements Framing {
  readonly gap: number;
  readonly repliesName = 'device';
  /** Whether the adapter hands our own frames back; unknown until a frame has shown it. */
  private echoes?: boolean;

  constructor(private readonly link: Pick<Link, 'format' | 'echo'>) {
    this.gap = frameGap(link.format);
  }

  opened(): void {
    this.echoes = undefined;
  }

  overhear(): boolean {
    return false;
  }

  couldEcho(query: Query): boolean {
    return (this.link.echo ?? this.echoes) === undefined && query.mirrored === true;
  }

  request(unitId: number, query: Query): Request<Buffer> {
    const frame = rtuFrame(unitId, query.pdu);
    // Functions 5 and 6 are answered with the request itself, so they can't show whether the line echoes.
    const revealsEcho = !query.mirrored;
    const echoes = this.link.echo ?? this.echoes;
    let heard: Buffer = Buffer.alloc(0);
    let echoed = false;
    return {
      frame,
      replyLength: query.replyLength + 3,
      describe: () => describeQuery(unitId, query.pdu),
      explain: (reply) => describeReply(query.pdu, reply),
      hear: (chunk) => {
        heard = (heard.length > 0 ? Buffer.concat([heard, chunk]) : chunk).subarray(-MAX_HEARD);
        const echoAt = !echoed && (revealsEcho || echoes !== false) ? heard.indexOf(frame) : -1;
        if (echoAt >= 0) {
          echoed = true;
          if (revealsEcho) this.echoes = true;
          heard = heard.subarray(echoAt + frame.length);
        }
        const reply = findReply(heard, unitId, query);
        if (!reply) return undefined;
        // The first bytes of an echo can be a well-formed reply by chance.
        if (!echoed && echoes !== false && frame.indexOf(reply) === 0) return undefined;
        if (revealsEcho && !echoed && reply.length === heard.length) this.echoes = false;
        return unlessInconclusive(reply.subarray(1, -2));
      },
      unanswered: () => {
        if (revealsEcho && !echoed && heard.length < frame.length) this.echoes ??= false;
        return undefined;
      },
    };
  }
}

function findReply(heard: Buffer, unitId: number, query: Query): Buffer | undefined {
  const code = query.pdu.readUInt8(0);
  for (let at = heard.indexOf(unitId); at >= 0; at = heard.indexOf(unitId, at + 1)) {
    const isException = heard[at + 1] === (code | EXCEPTION_FLAG);
    const start = heard.subarray(at + 1, at + 1 + query.replyStart.length);
    if (!isException && query.replyStart.compare(start, 0, start.length, 0, start.length) !== 0) continue;
    const length = isException ? 5 : query.replyLength + 3;
    // Wait while this frame is incomplete, because its data could hold bytes that look like an exception.
    if (at + length > heard.length) return undefined;
    const frame = heard.subarray(at, at + length);
    if (crc16(frame) === 0 && answers(query, frame.subarray(1, -2))) return frame;
  }
  return undefined;
}
