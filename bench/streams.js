import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CHECKSUMS } from '../dist/drivers/codec/checksums.js';
import { now, range } from './client.js';
import { report } from './report.js';
import { Stage, until, usage } from './stage.js';

/** At 115200 baud, 8N1. */
const BYTES_PER_MS = 11.52;
/** A USB adapter hands over what it has received this often, in milliseconds. It is the default of FTDI's. */
const LATENCY_TIMER = 16;
const WARM_UP = 30_000;
const MEASURED = 60_000;

const hexOf = (checksum, text, digits) =>
  CHECKSUMS[checksum].of(Buffer.from(text)).toString(16).toUpperCase().padStart(digits, '0');

/** A three-phase telegram, in which the total, the currents and the powers change each time. */
function telegram(count) {
  const kilowatts = (at) => `0${(((count * 37 + at * 11) % 900) / 100).toFixed(3)}*kW`;
  const phases = range(3).flatMap((at) => [
    `1-0:${32 + 20 * at}.32.0(00000)`,
    `1-0:${32 + 20 * at}.36.0(00000)`,
    `1-0:${32 + 20 * at}.7.0(230.0*V)`,
    `1-0:${31 + 20 * at}.7.0(00${(count + at) % 10}*A)`,
    `1-0:${21 + 20 * at}.7.0(${kilowatts(at)})`,
    `1-0:${22 + 20 * at}.7.0(00.000*kW)`,
  ]);
  const body = [
    ...['/ISk5\\2MT382-1000', '', '1-3:0.2.8(50)', '0-0:1.0.0(170102192002W)', '0-0:96.1.1(4B38454730303430343633)'],
    ...[`1-0:1.8.1(${(count / 1000).toFixed(3).padStart(10, '0')}*kWh)`, '1-0:1.8.2(000002.399*kWh)'],
    ...['1-0:2.8.1(000002.444*kWh)', '1-0:2.8.2(000000.000*kWh)', '0-0:96.14.0(0002)', `1-0:1.7.0(${kilowatts(3)})`],
    ...['1-0:2.7.0(00.000*kW)', '0-0:96.7.21(00013)', '0-0:96.7.9(00000)', ...phases, '0-1:24.1.0(003)'],
    ...['0-1:96.1.0(3232323241424344)', '0-1:24.2.1(170102161005W)(00000.107*m3)', '!'],
  ].join('\r\n');
  return `${body}${hexOf('crc16-arc', body, 4)}\r\n`;
}

const sentence = (body) => `$${body}*${hexOf('xor', body, 2)}\r\n`;
const position = (count) => `42${(10 + (count % 4000) / 100).toFixed(4)},S,14718.5084,E`;
const fix = (count) => sentence(`GPGGA,092204.00,${position(count)},1,04,24.4,19.7,M,,,,0000`);

/** The sentences that a moving receiver sends for one fix. */
function epoch(count) {
  const others = [
    `GPRMC,092204.00,A,${position(count)},${(count % 200) / 10},084.4,230326,,,A`,
    'GPVTG,084.4,T,,M,022.4,N,041.5,K,A',
    'GPGSA,A,3,04,05,09,12,24,25,29,31,,,,,2.5,1.3,2.1',
    ...range(3).map((at) => `GPGSV,3,${at + 1},12,01,40,083,46,02,17,308,41,12,07,344,39,14,22,228,45`),
  ];
  return fix(count) + others.map(sentence).join('');
}

/** Gives the stage a pty, and gives the socket at its far end. */
async function plugIn(stage, name) {
  const server = createServer({ noDelay: true }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const connected = once(server, 'connection');
  Object.assign(stage, { devicePort: server.address().port, port: join(stage.folder, name) });
  await stage.plug();
  const [socket] = await connected;
  server.close();
  return socket;
}

function measure(title, profile, frameOf, path, most) {
  return Stage.run(async (stage) => {
    const link = { serial: '${PORT}', baud: 115_200 };
    stage.rigFile = stage.file('rig.yaml', JSON.stringify({ links: { bus: link }, rig: { link: 'bus', profile } }));
    const sockets = [await plugIn(stage, 'bare')];
    const reader = stage.spawn(process.execPath, ['bench/bare-reader.js', stage.port]);
    sockets.push(await plugIn(stage, 'tty'));
    const bridge = await stage.bridge();
    const client = await stage.client(['rig/+/state', 'rig/bridge/status']);
    await client.sees('rig/bridge/status', 'online');
    let [frames, states, written, waiting] = [0, 0, 0, ''];
    client.mqtt.on('message', (topic) => {
      if (topic === `rig/${path}/state`) states++;
    });

    const start = now();
    const talking = setInterval(() => {
      const due = Math.floor((now() - start) * BYTES_PER_MS) - written;
      while (waiting.length < due) waiting += frameOf(++frames);
      for (const socket of sockets) socket.write(waiting.slice(0, due));
      [waiting, written] = [waiting.slice(due), written + due];
    }, LATENCY_TIMER);
    try {
      await until(() => states > 0, 'the first state');
      await sleep(WARM_UP);
      const before = { ...usage(bridge), reader: usage(reader).cpu, frames, states };
      await sleep(MEASURED);
      const after = usage(bridge);
      const [share, bare] = [after.cpu - before.cpu, usage(reader).cpu - before.reader].map(
        (cpu) => (100 * cpu) / MEASURED,
      );
      const [sent, published] = [frames - before.frames, states - before.states].map(
        (count) => (1000 * count) / MEASURED,
      );
      report(`${title} fill 115200 baud: share of one core`, share, '%', { against: { 'a bare reader': bare }, most });
      report('Updates published', published, '/s', { against: { sent }, least: 0.99 });
      report('Memory (RSS) after that', after.rss, 'MB', { against: { before: before.rss }, most: 1.05 });
    } finally {
      clearInterval(talking);
      for (const socket of sockets) socket.destroy();
    }
  });
}

/** A device that never pauses, on a pty. The bridge runs its embedded broker, and one client takes every state. */
export async function streams() {
  await measure('DSMR telegrams', 'dsmr-p1', telegram, 'power_imported', 2);
  await measure("A receiver's NMEA sentences", 'nmea-gps', epoch, 'latitude', 2);
  // Here each sentence is a message to publish, so this measures MQTT as much as the stream.
  await measure('GGA sentences, each with a new position,', 'nmea-gps', fix, 'latitude');
}
