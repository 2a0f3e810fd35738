import type { Link } from '../../model/rig.js';
import type { SimulatedBus, SimulatedRequest, SimulationHooks } from '../protocol.js';
import { isBroadcast } from './broadcast.js';
import { MBAP_LENGTH, mbapFrame, mbapLength } from './mbap.js';
import { DEVICE_FAILURE, TABLES } from './pdu.js';
import { PduActionBinding } from './pdu-action.js';
import { crc16, rtuFrame } from './rtu.js';
import { exceptionReply, SimulatedUnit } from './simulated-unit.js';

interface Incoming {
  readonly frame: Buffer;
  readonly unitId: number;
  readonly pdu: Buffer;
  wrap(reply: Buffer): Buffer;
}

/** Simulates the units of a link. They take RTU and TCP frames alike, so that any Modbus tool can reach them. */
export function simulateBus(link: Link, hooks: SimulationHooks): SimulatedBus {
  const devices = new Map(link.devices.map((device) => [device, new SimulatedUnit(device, hooks)]));
  const byUnit = new Map(link.devices.map((device) => [device.unitId, device]));

  function request({ frame, unitId, pdu, wrap }: Incoming): SimulatedRequest {
    const device = byUnit.get(unitId);
    const unit = device && devices.get(device);
    if (!unit) return { frame, serve: () => undefined, refuse: () => undefined };
    if (!isBroadcast(device)) {
      return {
        device,
        frame,
        serve: () => wrap(unit.serve(pdu)),
        refuse: () => wrap(exceptionReply(pdu, DEVICE_FAILURE)),
      };
    }
    const serve = (): undefined => {
      for (const each of devices.values()) each.serve(pdu);
    };
    return { device, frame, serve, refuse: () => undefined };
  }

  /** The length of a frame for a `pdu` action. RTU has no length field, so only the action's template can tell. */
  function pduActionLength(stream: Buffer): number | undefined {
    const device = byUnit.get(stream[0] ?? 0);
    for (const { binding } of device?.actions ?? []) {
      const length = binding instanceof PduActionBinding ? binding.pattern.measure(stream.subarray(1)) : undefined;
      if (typeof length === 'number') return length + 3;
    }
    return undefined;
  }

  function nextFrame(stream: Buffer): Incoming | 'more' | 'noise' {
    const rtu = (): Incoming | 'more' | 'noise' => asRtu(stream, pduActionLength(stream));
    const tcp = (): Incoming | 'more' | 'noise' => asTcp(stream, link.protocol === 'modbus-tcp' ? 1 : 5);
    // A few frames would pass as either kind, so the link's own is tried first.
    const [first, second] = link.protocol === 'modbus-tcp' ? [tcp, rtu] : [rtu, tcp];
    const preferred = first();
    if (typeof preferred !== 'string') return preferred;
    const other = second();
    return other === 'noise' ? preferred : other;
  }

  function listen(): (chunk: Buffer) => SimulatedRequest[] {
    let stream: Buffer = Buffer.alloc(0);
    return (chunk) => {
      const requests: SimulatedRequest[] = [];
      stream = stream.length > 0 ? Buffer.concat([stream, chunk]) : chunk;
      for (let found = nextFrame(stream); found !== 'more'; found = nextFrame(stream)) {
        if (found !== 'noise') requests.push(request(found));
        stream = stream.subarray(found === 'noise' ? 1 : found.frame.length);
      }
      return requests;
    };
  }

  return { devices, listen };
}

function asRtu(stream: Buffer, knownLength?: number): Incoming | 'more' | 'noise' {
  const multiple = stream[1] === TABLES.coil.multiple || stream[1] === TABLES.holding.multiple;
  const length = knownLength ?? (multiple ? 9 + (stream[6] ?? 0) : 8);
  if (stream.length < length) return 'more';
  const frame = stream.subarray(0, length);
  const unitId = frame.readUInt8(0);
  if (crc16(frame) !== 0) return 'noise';
  return { frame, unitId, pdu: frame.subarray(1, -2), wrap: (reply) => rtuFrame(unitId, reply) };
}

/** Parses a TCP frame. A `shortestPdu` of 5, as in every standard request, rules out most RTU reads of address 0. */
function asTcp(stream: Buffer, shortestPdu: number): Incoming | 'more' | 'noise' {
  if (stream.length < MBAP_LENGTH) return 'more';
  const length = mbapLength(stream);
  if (length === undefined || length < MBAP_LENGTH + shortestPdu) return 'noise';
  if (stream.length < length) return 'more';
  const frame = stream.subarray(0, length);
  const unitId = frame.readUInt8(6);
  const wrap = (reply: Buffer): Buffer => mbapFrame(frame.readUInt16BE(0), unitId, reply);
  return { frame, unitId, pdu: frame.subarray(MBAP_LENGTH), wrap };
}
