import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from './client.js';

/** The bridges of one run share a cache of compiled code, which starts empty. */
export const CACHE = mkdtempSync(join(tmpdir(), 'rigbridge-bench-cache-'));
process.on('exit', () => rmSync(CACHE, { recursive: true, force: true }));

export async function until(condition, what) {
  for (const start = Date.now(); !(await condition()); await sleep(5)) {
    if (Date.now() - start > 60_000) throw new Error(`gave up waiting for ${what}`);
  }
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((done) => server.close(done));
  return port;
}

const listens = (port) =>
  new Promise((done) => {
    const socket = connect(port, '127.0.0.1', () => done(socket.destroy())).on('error', () => done(false));
  });

/** `units` devices on one line, each with `count` holding registers as entities. */
export function registers(units, count, link = {}) {
  const value = { type: 'number', modbus: { holding: 'entity' } };
  const port = link.protocol ? { tcp: '${PORT}' } : { serial: '${PORT}', protocol: 'modbus-rtu' };
  const device = { count: units, link: 'bus', unit_id: 'device + 1', children: { entity: { count, value } } };
  return JSON.stringify({ web: { port: 0 }, links: { bus: { ...port, ...link } }, rig: { children: { device } } });
}

/** Milliseconds at 9600 baud, 8N1, with the legal gap before each request. */
export const wireTime = (bytes, requests) => (bytes * 10 + requests * 38.5) / 9.6;
export const isWrite = (frame) => frame.code > 4;
export const isPoll = (frame) => frame.count === 16 && !isWrite(frame);

/** The processes of one measurement. This process is only ever the MQTT client. */
export class Stage {
  folder = mkdtempSync(join(tmpdir(), 'rigbridge-bench-'));
  children = [];
  clients = [];

  /** Runs `measure` and then ends everything that it started. */
  static async run(measure) {
    const stage = new Stage();
    try {
      return await measure(stage);
    } finally {
      await Promise.all(stage.clients.map((client) => client.end()));
      await Promise.all(stage.children.map((child) => stage.end(child, 'SIGKILL')));
      rmSync(stage.folder, { recursive: true });
    }
  }

  file(name, content) {
    writeFileSync(join(this.folder, name), content);
    return join(this.folder, name);
  }

  /** By default its log is written and thrown away, so that logging is part of what is measured. */
  spawn(program, args, env = {}, output = 'ignore') {
    const path = `${process.env.PATH}:/usr/sbin`;
    const child = spawn(program, args, {
      stdio: ['ignore', output, 'ignore'],
      // Extra certificates, which few users have, would add to each start of Node.
      env: { ...process.env, PATH: path, NODE_EXTRA_CA_CERTS: '', XDG_CACHE_HOME: CACHE, ...env },
    });
    this.children.push(child);
    return child;
  }

  async end(child, signal = 'SIGTERM') {
    if (child.exitCode === null && child.signalCode === null && child.kill(signal)) await once(child, 'exit');
  }

  /** Simulated devices for the rig: paced to the baud rate behind a pty, or instant on TCP. */
  async devices(source) {
    this.rigFile = this.file('rig.yaml', source);
    const paced = source.includes('modbus-rtu');
    this.simulator = fork(new URL('devices.js', import.meta.url), [this.rigFile, paced ? 'paced' : 'instant']);
    this.children.push(this.simulator);
    [this.devicePort] = await once(this.simulator, 'message');
    this.port = paced ? join(this.folder, 'tty') : `127.0.0.1:${this.devicePort}`;
    if (paced) await this.plug();
  }

  async plug() {
    this.cable = this.spawn('socat', [`pty,raw,echo=0,link=${this.port}`, `tcp:127.0.0.1:${this.devicePort},nodelay`]);
    await until(() => existsSync(this.port), 'the pty');
  }

  /** Gives the frames that the devices got since the last call; `change` may switch a unit off or on. */
  async frames(change = {}) {
    this.simulator.send(change);
    return (await once(this.simulator, 'message'))[0];
  }

  async mosquitto() {
    this.brokerPort ??= await freePort();
    const config = readFileSync('docker/mosquitto.conf', 'utf8').replace(
      'listener 1883',
      `listener ${this.brokerPort} 127.0.0.1`,
    );
    this.broker = this.spawn('mosquitto', ['-c', this.file('mosquitto.conf', config)]);
    await until(() => listens(this.brokerPort), 'Mosquitto');
  }

  async client(filters) {
    await until(() => listens(this.brokerPort), 'the broker');
    const client = await Client.connect(this.brokerPort, filters);
    this.clients.push(client);
    return client;
  }

  /** Starts the bridge: on Mosquitto if one runs, or else on its embedded broker. */
  async bridge(webPort = 0, flags = [], program = 'dist/cli/main.js') {
    this.brokerPort ??= await freePort();
    const broker = this.broker
      ? ['--mqtt-url', `mqtt://127.0.0.1:${this.brokerPort}`]
      : ['--broker-port', `${this.brokerPort}`];
    const env = { PORT: this.port, RIG_PORT: this.port };
    return this.spawn(
      process.execPath,
      [program, 'run', this.rigFile, '--web-port', `${webPort}`, ...broker, ...flags],
      env,
    );
  }
}

/** Runs `measure` with a client, once the devices, the broker and the bridge that `start` starts are ready. */
export function withBridge(source, measure, { start = (stage) => stage.bridge(), embedded = false, filters } = {}) {
  return Stage.run(async (stage) => {
    await stage.devices(source);
    if (!embedded) await stage.mosquitto();
    const child = await start(stage);
    const client = await stage.client(filters);
    await client.sees('rig/bridge/status', 'online');
    return measure(client, stage, child);
  });
}

/**
 * Like `withBridge`, for several bridges side by side, each with its own devices and broker. A side is a rig file, a
 * start function and options. `measure` is given the clients and the bridges' processes.
 */
export function withBridges([side, ...others], measure, clients = [], children = []) {
  if (!side) return measure(clients, children);
  const [source, start, options] = side;
  const next = (client, _, child) => withBridges(others, measure, [...clients, client], [...children, child]);
  return withBridge(source, next, { start, ...options });
}

/** Memory in MB, and the processor time of all threads in ms, from Linux's /proc. */
export function usage({ pid }) {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  const megabytes = (key) => (Number(new RegExp(`${key}:\\s+(\\d+)`).exec(status)[1]) * 1024) / 1e6;
  const nanoseconds = readdirSync(`/proc/${pid}/task`)
    .map((thread) => Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'), 10))
    .reduce((sum, time) => sum + time);
  return { rss: megabytes('VmRSS'), peak: megabytes('VmHWM'), cpu: nanoseconds / 1e6 };
}
