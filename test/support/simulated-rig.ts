import { decodePayload } from '../../src/contract/payload.js';
import { Engine } from '../../src/engine/engine.js';
import { pathOf } from '../../src/model/tree.js';
import { Simulator } from '../../src/simulator/simulator.js';
import { captureLog, configOf, memberAt, seeded } from './rigs.js';
import { VirtualClock } from './virtual-clock.js';

/** The engine and its real drivers, on virtual time, talking in bytes to simulated devices at their baud rate. */
export function buildRig(source: string | object, transportFor?, options = {}) {
  const { rig } = configOf(source);
  const clock = new VirtualClock();
  const simulator = new Simulator(rig, clock, seeded(1));
  const { log, lines } = captureLog();
  const engine = new Engine({
    ...options,
    rig,
    clock,
    log,
    simulated: !transportFor,
    transportFor: transportFor ?? ((link) => simulator.line(link).transport),
  });
  const events: { time: number; path: string; value?: unknown; online?: boolean }[] = [];
  const frames: { time: number; unit: number; code: number; address: number; count: number; bytes: Buffer }[] = [];
  const written: [string, unknown][] = [];
  const reports = [];
  engine.on('event', (event) => reports.push(event));
  engine.on('rig', () => Object.assign(simulator, { rig: engine.rig }));
  engine.on('state', (property, value) => events.push({ time: clock.now(), path: pathOf(property), value }));
  engine.on('availability', (node, online) => events.push({ time: clock.now(), path: node.path, online }));
  simulator.on('written', (member, value) => written.push([pathOf(member), value]));
  for (const link of rig.links) {
    simulator.line(link).paced = true;
    simulator.line(link).on('request', (bytes) => {
      const body = link.protocol === 'modbus-tcp' ? bytes.subarray(6) : bytes;
      const [address, count] = body.length < 6 ? [] : [body.readUInt16BE(2), body.readUInt16BE(4)];
      frames.push({ time: clock.now(), unit: body[0], code: body[1], address, count, bytes });
    });
  }
  const member = (address: string) => memberAt(engine.rig, address);
  const send =
    (verb) =>
    (address: string, payload: unknown = '') => {
      const bytes = Buffer.isBuffer(payload)
        ? payload
        : Buffer.from(typeof payload === 'string' ? payload : JSON.stringify(payload));
      return engine.execute({ verb, address, topic: address, payload: decodePayload(bytes) });
    };
  const device = (unit: number) => rig.links[0].devices.find((each) => each.unitId === unit);
  const line = rig.links[0] && simulator.line(rig.links[0]);
  return {
    send,
    ...{ reports, rig, clock, simulator, engine, line, lines, events, frames, written, member, device },
    /** Queues a command; time does not pass. */
    queue: send('set'),
    set: (address: string, payload?: unknown) => clock.until(send('set')(address, payload)),
    get: (address: string, payload?: unknown) => clock.until(send('get')(address, payload)),
    all: <T>(commands: Promise<T>[]) => clock.until(Promise.all(commands)),
    faults: (unit = 1) => line.faultsOf(device(unit)),
    unit: (unit = 1) => simulator.device(device(unit)),
    holds: (address: string) => simulator.get(member(address)),
    press: (address: string, value) => simulator.set(member(address), value),
    state: (address: string) => engine.state.get(member(address)),
    published: (address: string) =>
      events.filter((event) => 'value' in event && event.path === pathOf(member(address))).map((event) => event.value),
    online: (path: string) => [...engine.availability.nodes()].find(([node]) => node.path === path)[1],
    /** Each frame as function, address, and count or value. */
    wire: () => frames.map(({ code, address, count }) => [code, address, count]),
    async start() {
      engine.start();
      await clock.until(engine.availability.known);
      await clock.advance(10);
    },
    forget() {
      for (const list of [events, frames, written, lines]) list.length = 0;
    },
  };
}

/** Started, read once, and with the record of that cleared. */
export async function startRig(source: string | object, options?) {
  const rig = buildRig(source, undefined, options);
  await rig.start();
  rig.forget();
  return rig;
}
