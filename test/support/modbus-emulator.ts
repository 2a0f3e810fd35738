import { onTestFinished } from 'vitest';
import { Engine } from '../../src/engine/engine.js';
import { NO_STORAGE } from '../../src/engine/storage/data-directory.js';
import { captureLog, configOf } from './rigs.js';
import { VirtualClock } from './virtual-clock.js';

// A Modbus TCP server that is written from the protocol's specification, and uses nothing of the driver or simulator.

const hexOf = (bytes: Buffer) => bytes.toString('hex').toUpperCase();

/** Registers by their first address: `{ 40083: [23650, -1] }`. */
type Registers = Record<number, number | number[]>;

export class ModbusEmulator {
  readonly holding = new Map<number, number>();
  readonly input = new Map<number, number>();
  /** The PDU of each request, and of each that writes, as hex. */
  readonly requests: string[] = [];
  readonly writes: string[] = [];
  isDead = false;
  /** In milliseconds. */
  latency = 10;
  /** Runs before each request. It may give an exception code. */
  beforeRequest = (_code: number, _address: number, _count: number): number | undefined => undefined;
  /** Takes a write. It may give an exception code. */
  onWrite = (address: number, words: number[]): number | undefined => void this.set({ [address]: words });

  set(registers: Registers, table = this.holding) {
    for (const [first, words] of Object.entries(registers))
      for (const [at, word] of [words].flat().entries()) table.set(Number(first) + at, word & 0xffff);
  }

  answer(frame: Buffer) {
    const pdu = this.reply(frame.subarray(7));
    const header = Buffer.from(frame.subarray(0, 7));
    header.writeUInt16BE(pdu.length + 1, 4);
    return Buffer.concat([header, pdu]);
  }

  private reply(pdu: Buffer) {
    const [code, address, count] = [pdu[0], pdu.readUInt16BE(1), pdu.readUInt16BE(3)];
    const exception = (number: number) => Buffer.from([code | 0x80, number]);
    this.requests.push(hexOf(pdu));
    const refusal = this.beforeRequest(code, address, count);
    if (refusal) return exception(refusal);
    if (code === 3 || code === 4) {
      const reply = Buffer.alloc(2 + 2 * count);
      reply.set([code, 2 * count]);
      const table = code === 3 ? this.holding : this.input;
      for (let at = 0; at < count; at++) reply.writeUInt16BE(table.get(address + at) ?? 0, 2 + 2 * at);
      return reply;
    }
    if (code !== 6 && code !== 16) return exception(1);
    this.writes.push(hexOf(pdu));
    const words = code === 6 ? [count] : Array.from({ length: count }, (_, at) => pdu.readUInt16BE(6 + 2 * at));
    const failure = this.onWrite(address, words);
    return failure ? exception(failure) : pdu.subarray(0, 5);
  }
}

/** Frames as a manual prints them, for comparing with `writes`. */
export const frames = (...texts: string[]) => texts.map((text) => text.replaceAll(' ', ''));

/** The values that were written to register 0 since the last call. */
export const written = (rig) =>
  rig.device.writes.splice(0).flatMap((pdu) => (pdu.startsWith('060000') ? Number.parseInt(pdu.slice(6), 16) : []));

/** Runs the engine on an emulator. `root` is the rig file's root node as YAML, and `top` holds its other keys. */
export async function startEmulated(
  root: string,
  { holding = {}, input = {}, top = '', prepare = (_device: ModbusEmulator) => {}, storage = NO_STORAGE } = {},
) {
  const clock = new VirtualClock();
  const device = new ModbusEmulator();
  device.set(holding);
  device.set(input, device.input);
  prepare(device);
  const rigOf = (node: string) => {
    const indent = /^\n( *)/.exec(node)?.[1] ?? '';
    const lines = `${indent}link: lan\n${node}`.replace(/^/gm, '  ');
    return configOf(`links:\n  lan: { tcp: 'device:502', protocol: modbus-tcp }\n${top}\nrig:\n${lines}`).rig;
  };
  const { log, lines } = captureLog();
  let file = root;
  const engine = new Engine({
    ...{ rig: rigOf(root), clock, log, storage },
    reread: async () => rigOf(file),
    transportFor: () => async (events) => ({
      write(frame) {
        const reply = device.isDead ? undefined : device.answer(frame);
        if (reply) clock.at(clock.now() + device.latency, () => events.data(reply));
      },
      close: async () => {},
    }),
  });
  onTestFinished(() => clock.until(engine.stop()));
  const send = (address: string, value?: unknown, verb = 'set') =>
    engine.execute({ verb, address, topic: address, payload: { value } });
  const rig = {
    ...{ clock, device, engine, lines, send },
    /** What a subscriber would hold for each value. An empty text stands for unknown. */
    states: {} as Record<string, string>,
    /** Every state that was published for each value. */
    history: {} as Record<string, string[]>,
    events: [],
    set: (address: string, value: unknown = 'go') => clock.until(send(address, value)),
    get: (address: string) => clock.until(send(address, undefined, 'get')),
    wait: (duration = 1000) => clock.advance(duration),
    /** Changes registers, and waits for the next poll. */
    async change(registers: Registers, table = device.holding) {
      device.set(registers, table);
      await clock.advance(1000);
    },
    reload(next = file) {
      file = next;
      return rig.set('bridge/reload');
    },
  };
  engine.on('event', (event) => rig.events.push(event));
  engine.on('state', ({ node, definition }, value) => {
    const name = [node.path, definition.name].filter(Boolean).join('/');
    rig.states[name] = value === undefined ? '' : value === true ? 'ON' : value === false ? 'OFF' : String(value);
    rig.history[name] ??= [];
    rig.history[name].push(rig.states[name]);
  });
  engine.start();
  await clock.advance(500);
  return rig;
}
