// The bridge's own cost, on Modbus TCP to a device that answers at once.
import { floor, floorWithAllTopics, release, rigbridge } from './bridges.js';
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
  const sides = [floor, floorWithAllTopics, release, rigbridge].map((start) => [ack, start]);
  await withBridges([...sides, [readBack, rigbridge]], async (clients) => {
    const compare = (title, unit, [bare, allTopics, released, own, withReadBack], target) => {
      report(title, own, unit, { against: { floor: bare }, ...target });
      report('The same', own, unit, { against: { 'floor with all topics': allTopics } });
      report('The same', own, unit, { against: { release: released } });
      report('The same with read-back', withReadBack, unit);
    };
    const rates = await inTurns(clients, (client) => client.flood(1500, WINDOW, scattered));
    const times = await inTurns(clients, (client) => client.p50(1000));
    compare('Instant TCP device, `confirm: ack`, p50', 'ms', times, { most: 1.3 });
    compare('Commands so scattered that none merge, `confirm: ack`', '/s', rates, { least: 0.6 });
    const [merged] = await inTurns([clients.at(-1)], (client) => client.flood(1000, WINDOW, ascending));
    report('Commands to ascending registers, with read-back', merged, '/s');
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
