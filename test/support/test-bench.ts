import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Engine } from '../../src/engine/engine.js';
import { DataDirectory } from '../../src/engine/storage/data-directory.js';
import { Simulator } from '../../src/simulator/simulator.js';
import { scratchFolder } from './processes.js';
import { captureLog, configOf, memberAt, seeded } from './rigs.js';
import { VirtualClock } from './virtual-clock.js';

export const relay = (coil: number, more = {}) => ({ type: 'boolean', modbus: { coil }, ...more });
export const number = (holding: number, more = {}) => ({ type: 'number', modbus: { holding }, ...more });
export const action = (holding: number, affects, more = {}) => ({ modbus: { holding, value: 1 }, affects, ...more });
export const code = (result) => result.error?.code ?? 'ok';

/**
 * A rig file whose nodes are named `a` and `b`, each a device on a link of that name. An address is then `a/pump`, and
 * `link` in a node holds the keys of its link.
 */
export function rigFile({ a = {}, b = undefined, held = undefined, root = {}, ...top }) {
  const nodes = Object.entries({ a, b }).filter(([, node]) => node);
  const link = (id, keys) => ({ serial: `/dev/${id}`, protocol: 'modbus-rtu', timeout: '100ms', ...keys });
  const file = {
    links: Object.fromEntries(nodes.map(([id, node]) => [id, link(id, node.link)])),
    rig: {
      properties: held,
      children: { device: nodes.map(([id, node]) => ({ ...node, name: id, link: id })) },
      ...root,
    },
    ...top,
  };
  return JSON.stringify(file).replace(/(?<=")(?=[ab]\/)/g, 'name/');
}

/**
 * Simulated hardware and a data directory, on which one bridge after another can run. The hardware is that of the
 * first rig file, and keeps its values through a reload or a crash.
 */
export async function startBench(spec, { prepare = (_bench) => {}, settle = 4000 } = {}) {
  const clock = new VirtualClock();
  const { rig: hardware } = configOf(rigFile(spec));
  const simulator = new Simulator(hardware, clock, seeded(1));
  const folder = scratchFolder();
  const full = (address: string) => address.replace(/^(?=[ab](\/|$))/, 'name/');
  const member = (address: string) => memberAt(hardware, full(address));
  const line = (id: string) => simulator.line(hardware.links.find((link) => link.id === id));
  const { log, lines } = captureLog();
  let life = { isAlive: false, ports: [], close: async () => {} };
  onTestFinished(() => life.close());

  const bench = {
    ...{ clock, simulator, folder, line, lines, spec },
    engine: undefined as Engine,
    /** How far the calendar is ahead of where it should be. */
    calendarOffset: 0,
    /** Each write that has reached the hardware, as `pump=true`, and the time at which it did. */
    written: [] as string[],
    writtenAt: {} as Record<string, number>,
    events: [],
    reread: async () => configOf(rigFile(bench.spec)).rig,
    send: (address: string, value: unknown = 'go', verb = 'set') =>
      bench.engine.execute({ verb, address: full(address), topic: address, payload: { value } }),
    set: (address: string, value?: unknown) => clock.until(bench.send(address, value)),
    all: (...commands) => clock.until(Promise.all(commands)),
    wait: (duration: number) => clock.advance(duration),
    holds: (address: string) => simulator.get(member(address)),
    press: (address: string, value) => simulator.set(member(address), value),
    state: (address: string) => bench.engine.state.get(memberAt(bench.engine.rig, full(address))),
    faults: (id: string, unit = 1) =>
      line(id).faultsOf(hardware.links.find((link) => link.id === id).devices.find(({ unitId }) => unitId === unit)),
    timers: () => bench.engine.outputs.listTimers(),
    /** A stored table, by the last word of each path. */
    stored(table: 'timers' | 'values') {
      if (!readdirSync(folder).includes(`${table}.json`)) return {};
      const { entries } = JSON.parse(readFileSync(join(folder, `${table}.json`), 'utf8'));
      return Object.fromEntries(entries.map(([key, item]) => [key.split('@')[0].split('/').at(-1), item]));
    },
    /** A folder in the place of each new file makes every save fail, as a full disk does. */
    fillDisk(tables = ['timers', 'values']) {
      for (const table of tables) mkdirSync(join(folder, `${table}.json.new`));
    },
    freeDisk() {
      for (const table of ['timers', 'values'])
        rmSync(join(folder, `${table}.json.new`), { recursive: true, force: true });
    },
    /** Long enough for the device to go offline and come back. */
    async cutPower(id: string) {
      bench.faults(id).upcoming = ['power-cycle'];
      await clock.advance(15_000);
    },
    reload(next = bench.spec) {
      bench.spec = next;
      return bench.send('bridge/reload');
    },
    /** From now on, nothing that the bridge does reaches the clock, the wire or the disk. */
    kill() {
      life.isAlive = false;
      for (const port of life.ports) port.close();
    },
    async restart(downTime = 100) {
      bench.kill();
      await life.close();
      await clock.advance(downTime);
      const directory = await DataDirectory.open(folder, log);
      const own = { isAlive: true, ports: [], close: directory.close };
      life = own;
      const whileAlive =
        (name) =>
        (...args) =>
          own.isAlive && directory[name](...args);
      bench.engine = new Engine({
        rig: configOf(rigFile(bench.spec)).rig,
        reread: () => bench.reread(),
        log,
        storage: { load: whileAlive('load'), save: whileAlive('save'), markOutdated: whileAlive('markOutdated') },
        clock: {
          now: () => clock.now(),
          date: () => clock.date() + bench.calendarOffset,
          at: (time, then) => clock.at(time, () => own.isAlive && then()),
        },
        transportFor:
          ({ id }) =>
          async (events) => {
            const port = await line(id).transport(events);
            own.ports.push(port);
            return { write: (bytes) => own.isAlive && port.write(bytes), close: port.close };
          },
      });
      bench.engine.on('event', (event) => own.isAlive && bench.events.push(event)).start();
    },
    forget() {
      for (const list of [bench.written, bench.events, lines]) list.length = 0;
    },
  };
  for (const link of hardware.links) simulator.line(link).paced = true;
  simulator.on('written', ({ definition: { name }, role }, value) => {
    const entry = role === 'action' ? name : `${name}=${value}`;
    bench.written.push(entry);
    bench.writtenAt[entry] = clock.now();
  });
  prepare(bench);
  await bench.restart(0);
  await clock.advance(settle);
  return bench;
}
