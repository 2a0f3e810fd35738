// npm run bench:nats [-- TRIALS [kill|freeze]]: how soon a rig works again when a node of a NATS cluster is lost.
// NATS_SERVER names the program to try. Without it, that of Debian's testing suite is fetched. See docs/many-hosts.md.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectAsync } from 'mqtt';
import { connect } from '../dist/client/index.js';
import { now, range } from './client.js';
import { freePort, Stage, until } from './stage.js';

const INSTANCES = { east: 'a', north: 'b', west: 'c' };
const GOAL = 30_000;
const LONGEST_RECOVERY = 60_000;
/** The rig counts as working once every command has been confirmed for this long. A node may fail its clients late. */
const STEADY = 10_000;
/** The loss is watched at least for this long, however soon the rig works. */
const SHORTEST_OUTAGE = 35_000;
const INTERVAL = 500;
const EXPIRY = 1000;
/** A command ran late if an instance finished it this long after the client had given up on it. */
const LATE = 2000;
const SIGNALS = { kill: 'SIGKILL', freeze: 'SIGSTOP' };

function natsServer() {
  try {
    return process.env.NATS_SERVER ?? execFileSync('bench/get-nats-server.sh', { encoding: 'utf8' }).trim();
  } catch {
    throw new Error('nats-server could not be fetched with apt: get it from nats.io, and set NATS_SERVER to its path');
  }
}

/** Three nodes with default settings. */
async function cluster(stage, program) {
  const ports = new Set();
  while (ports.size < 9) ports.add(await freePort());
  const [routes, listeners, monitors] = [0, 3, 6].map((from) => [...ports].slice(from, from + 3));
  const peers = JSON.stringify(routes.map((port) => `nats://127.0.0.1:${port}`));
  return listeners.map((port, at) => {
    const config = `server_name: n${at}
      listen: "127.0.0.1:-1"
      http: "127.0.0.1:${monitors[at]}"
      log_file: "${stage.folder}/n${at}.log"
      jetstream { store_dir: "${stage.folder}/n${at}" }
      cluster { name: rig, listen: "127.0.0.1:${routes[at]}", routes: ${peers} }
      mqtt { listen: "127.0.0.1:${port}" }`;
    return {
      name: `n${at}`,
      url: `mqtt://127.0.0.1:${port}`,
      process: stage.spawn(program, ['-c', stage.file(`n${at}.conf`, config)]),
      monitor: async (path) => (await fetch(`http://127.0.0.1:${monitors[at]}/${path}`)).json(),
    };
  });
}

/** What each node is to the cluster and to the rig, by its name. */
async function rolesOf(nodes) {
  const roles = Object.fromEntries(nodes.map(({ name }) => [name, []]));
  const { meta_cluster, account_details } = await nodes[0].monitor('jsz?streams=true');
  roles[meta_cluster.leader].push('JetStream leader');
  for (const { name, cluster } of account_details.flatMap(({ stream_detail = [] }) => stream_detail))
    roles[cluster.leader]?.push(name);
  for (const { name, monitor } of nodes)
    for (const { mqtt_client } of (await monitor('connz')).connections)
      roles[name].push(/client|east|north|west/.exec(mqtt_client)?.[0]);
  return roles;
}

function startInstances(stage, nodes) {
  return Object.entries(INSTANCES).map(([name, link], at) => {
    const urls = [...nodes.slice(at), ...nodes.slice(0, at)].map(({ url }) => url).join(',');
    const flags = ['--instance', name, '--links', link, '--simulate', '--web-port', '0', '--mqtt-url', urls];
    const args = ['dist/cli/main.js', 'run', 'examples/three-hosts.yaml', ...flags];
    const instance = { log: '' };
    stage.spawn(process.execPath, args, {}, 'pipe').stdout.on('data', (chunk) => {
      instance.log += chunk;
    });
    return instance;
  });
}

/** The relays' states and the instances' statuses that a new subscriber finds wrong or missing. */
async function wrongRetained({ url }, value) {
  const expected = new Map([
    ...[0, 8, 16].map((entity) => [`rig/entity/${entity}/state`, value ? 'ON' : 'OFF']),
    ...Object.keys(INSTANCES).map((name) => [`rig/bridge/${name}/status`, 'online']),
  ]);
  const found = new Map();
  // The nodes learn of a retained message a moment after they have passed it on.
  await sleep(1000);
  const client = await connectAsync(url, { reconnectPeriod: 0 }, false);
  client.on('error', () => {}).on('message', (topic, payload) => found.set(topic, `${payload}`));
  await client.subscribeAsync([...expected.keys()]);
  await sleep(2000);
  await client.endAsync(true);
  return [...expected].flatMap(([topic, payload]) =>
    found.get(topic) === payload ? [] : `${topic} ${found.get(topic)}`,
  );
}

/** Loses the node that has `role`, while a client switches one relay on each instance twice a second. */
async function trial(stage, program, how, role) {
  const nodes = await cluster(stage, program);
  await until(async () => (await nodes[0].monitor('jsz').catch(() => {}))?.meta_cluster?.leader, 'a JetStream leader');
  const instances = startInstances(stage, nodes);
  const urls = nodes.map(({ url }) => url);
  await until(() => instances.every(({ log }) => log.includes('ready; try')), 'the instances');
  const client = await connect(urls, { timeout: 20_000 });
  stage.clients.push({ end: () => client.bridge.close() });

  const commands = [];
  const send = async () => {
    // Its expiry is its mark in the logs.
    const command = { sent: now(), expires: `${EXPIRY + commands.length}ms`, value: commands.length % 2 === 0 };
    commands.push(command);
    const call = client.entity([0, 8, 16]).set(command.value, { expires: command.expires });
    call.catch((error) => error.result).then(({ ok, error }) => Object.assign(command, { ok, error, ended: now() }));
    await sleep(INTERVAL);
  };
  /** Gives the time until the first of an unbroken run of confirmed commands was confirmed. */
  const untilSteady = async (steady, atLeast = 0) => {
    const [start, from] = [now(), commands.length];
    while (now() - start < LONGEST_RECOVERY + steady) {
      await send();
      const first = commands[Math.max(from, commands.findLastIndex(({ ok }) => !ok) + 1)];
      if (first && now() - first.ended >= steady && now() - start >= atLeast) return first.ended - start;
    }
  };
  if ((await untilSteady(INTERVAL)) === undefined) throw new Error('the rig never worked');

  const roles = await rolesOf(nodes);
  const lost = nodes.find(({ name }) => roles[name].includes(role));
  if (!lost) throw new Error(`no node has the role ${role}`);
  lost.process.kill(SIGNALS[how]);
  commands.at(-1).thenLost = lost.name;
  const recovery = await untilSteady(STEADY, SHORTEST_OUTAGE);
  lost.process.kill('SIGCONT');
  const afterWaking = how === 'freeze' ? await untilSteady(STEADY) : undefined;

  await until(() => commands.at(-1).ended, 'the last result');
  const wrong = await wrongRetained(
    nodes.find((node) => node !== lost),
    commands.at(-1).value,
  ).catch((error) => [error.message]);

  const logs = instances.map(({ log }) => log.split('\n').filter((line) => line.includes('command done')));
  const runsOf = ({ expires }) => logs.map((lines) => lines.filter((line) => line.includes(expires)));
  if (runsOf(commands.find(({ ok }) => ok)).some((runs) => runs.length === 0))
    throw new Error('a log shows no command');
  const isLate = (line, { ended }) => new Date(JSON.parse(line).time) > ended + LATE;
  const seconds = (time) => (time === undefined ? 'never' : Math.round(time / 100) / 10);
  const result = {
    how,
    lost: roles[lost.name].join(', '),
    'works again after (s)': seconds(recovery),
    ...(how === 'freeze' && { 'after it wakes (s)': seconds(afterWaking) }),
    'ran twice': commands.filter((command) => runsOf(command).some((runs) => runs.length > 1)).length,
    'ran late': commands.filter((command) => runsOf(command).some((runs) => runs.some((line) => isLate(line, command))))
      .length,
    'wrong retained': wrong,
    load: Math.round(loadavg()[0] * 10) / 10,
  };
  const passed = recovery <= GOAL && result['ran twice'] + result['ran late'] === 0 && wrong.length === 0;
  return { ...result, passed, ...(!passed && { logs: keepLogs(stage, instances, commands) }) };
}

function keepLogs(stage, instances, commands) {
  for (const [at, name] of Object.keys(INSTANCES).entries()) stage.file(`${name}.log`, instances[at].log);
  stage.file('client.log', commands.map((command) => JSON.stringify(command)).join('\n'));
  const folder = mkdtempSync(join(tmpdir(), 'rigbridge-nats-logs-'));
  cpSync(stage.folder, folder, { recursive: true, filter: (path) => path === stage.folder || path.endsWith('.log') });
  return folder;
}

// `$MQTT_msgs` is the stream that every message of QoS 1 passes through, and `$MQTT_sess` holds the sessions.
const ROLES = ['JetStream leader', 'client', '$MQTT_msgs', 'west', '$MQTT_sess'];
const program = natsServer();
const [trials = 10, only] = process.argv.slice(2);
console.log(execFileSync(program, ['--version'], { encoding: 'utf8' }).trim());
for (const at of range(Number(trials))) {
  const how = only ?? (at % 2 === 0 ? 'kill' : 'freeze');
  const result = await Stage.run((stage) => trial(stage, program, how, ROLES[at % ROLES.length]));
  console.log(JSON.stringify(result));
  if (!result.passed) process.exitCode = 1;
}
