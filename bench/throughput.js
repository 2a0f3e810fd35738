// The bridge's own cost, on Modbus TCP to a device that answers at once.
import { floor, rigbridge } from './bridges.js';
import { median, range } from './client.js';
import { report } from './report.js';
import { registers, withBridge, withBridges } from './stage.js';

const TURNS = 7;
const WINDOW = 200;
const LINK = { protocol: 'modbus-tcp', poll: 'off' };

const ascending = (count) => count % 120;
const scattered = (count) => (count * 7) % 120;

/** Has the clients take turns, as the machine's speed varies, and gives the median of each. The first turn warms up. */
async function inTurns(clients, measure) {
  const turns = [];
  for (const _ of range(TURNS + 1)) {
    const turn = [];
    for (const client of clients) turn.push(await measure(client));
    turns.push(turn);
  }
  return clients.map((_, at) => median(turns.slice(1).map((turn) => turn[at])));
}

export async function throughput() {
  const [ack, readBack] = [registers(1, 120, { ...LINK, confirm: 'ack' }), registers(1, 120, LINK)];
  const sides = [
    [ack, floor],
    [ack, rigbridge],
    [readBack, rigbridge],
  ];
  await withBridges(sides, async (clients) => {
    const rates = await inTurns(clients, (client) => client.flood(1500, WINDOW, scattered));
    const times = await inTurns(clients, (client) => client.p50(1000));
    report('Instant TCP device, `confirm: ack`, p50', times[1], 'ms', { against: { floor: times[0] }, most: 1.3 });
    report('The same with read-back', times[2], 'ms', { against: { floor: times[0] } });
    const against = { floor: rates[0] };
    report('Commands so scattered that none merge, `confirm: ack`', rates[1], '/s', { against, least: 0.6 });
    report('The same with read-back', rates[2], '/s', { against });
    const [merged] = await inTurns([clients[2]], (client) => client.flood(1000, WINDOW, ascending));
    report('Commands to ascending registers, with read-back', merged, '/s', { against });
  });
  await withBridge(
    readBack,
    async (client) => {
      const [rate] = await inTurns([client], () => client.flood(1000, WINDOW, ascending));
      report('The same through the embedded broker', rate, '/s');
    },
    { embedded: true },
  );
}
