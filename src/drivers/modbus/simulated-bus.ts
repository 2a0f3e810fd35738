import type { Link } from '../../model/rig.js';
import type { SimulatedBus, SimulatedRequest, SimulationHooks } from '../protocol.js';
import { isBroadcast } from './bind.js';
import { MBAP_LENGTH, mbapFrame, mbapLength } from './mbap.js';
import { DEVICE_FAILURE, TABLES } from './pdu.js';
import { crc16, rtuFrame } from './rtu.js';
import { exceptionReply, SimulatedUnit } from './simulated-unit.js';

interface Incoming {
  readonly frame: Buffer;
  readonly unitId: number;
  readonly pdu: Buffer;
  wrap(reply: Buffer): Buffer;
}

/** The units of a link. They take RTU and TCP frames alike, so that any Modbus tool can reach them. */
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

  function listen(): (chunk: Buffer) => SimulatedRequest[] {
    let stream: Buffer = Buffer.alloc(0);
    return (chunk) => {
      const requests: SimulatedRequest[] = [];
      stream = stream.length > 0 ? Buffer.concat([stream, chunk]) : chunk;
      for (let found = nextFrame(stream, link); found !== 'more'; found = nextFrame(stream, link)) {
        if (found !== 'noise') requests.push(request(found));
        stream = stream.subarray(found === 'noise' ? 1 : found.frame.length);
      }
      return requests;
    };
  }

  return { devices, listen };
}

function nextFrame(stream: Buffer, link: Link): Incoming | 'more' | 'noise' {
  if (stream.length < 8) return 'more';
  // A few frames would pass as either kind, so the link's own is tried first.
  const [first, second] = link.protocol === 'modbus-tcp' ? [asTcp, asRtu] : [asRtu, asTcp];
  const preferred = first(stream);
  if (typeof preferred !== 'string') return preferred;
  const other = second(stream);
  return other === 'noise' ? preferred : other;
}

function asRtu(stream: Buffer): Incoming | 'more' | 'noise' {
  const multiple = stream[1] === TABLES.coil.multiple || stream[1] === TABLES.holding.multiple;
  const length = multiple ? 9 + stream.readUInt8(6) : 8;
  if (stream.length < length) return 'more';
  const frame = stream.subarray(0, length);
  const unitId = frame.readUInt8(0);
  if (crc16(frame) !== 0) return 'noise';
  return { frame, unitId, pdu: frame.subarray(1, -2), wrap: (reply) => rtuFrame(unitId, reply) };
}

function asTcp(stream: Buffer): Incoming | 'more' | 'noise' {
  const length = mbapLength(stream);
  // Every request served here has five bytes or more, which also rules out most RTU reads of address 0.
  if (length === undefined || length < MBAP_LENGTH + 5) return 'noise';
  if (stream.length < length) return 'more';
  const frame = stream.subarray(0, length);
  const unitId = frame.readUInt8(6);
  const wrap = (reply: Buffer): Buffer => mbapFrame(frame.readUInt16BE(0), unitId, reply);
  return { frame, unitId, pdu: frame.subarray(MBAP_LENGTH), wrap };
}
