import { describe, expect, test } from 'vitest';
import { listeningClock } from '../../src/link/listening-clock.js';
import { otherBroker, relay } from '../support/brokers.js';
import { allOnline, threeHosts } from '../support/hosts.js';
import { instance } from '../support/instances.js';
import { SkippingClock } from '../support/skipping-clock.js';
import { VirtualClock } from '../support/virtual-clock.js';
import { watch } from '../support/watcher.js';

// A busy machine delays messages and pauses processes. Neither may let a second instance open a link.

const REFUSAL = 'instances north and south both claim link b';

/** North runs link b. The broker also holds the claims of many stopped instances, which it replays ahead of north's. */
async function northRuns() {
  const { broker, port, url } = await otherBroker();
  const watcher = await watch(url);
  const claim = JSON.stringify({ links: [], since: 1 });
  await Promise.all(
    Array.from({ length: 60 }, (_, at) =>
      watcher.client.publishAsync(`rig/bridge/old${at}/claim`, claim, { qos: 1, retain: true }),
    ),
  );
  await instance(url, 'north');
  await allOnline(watcher, ['north']);
  const clock = new SkippingClock();
  return { broker, port, clock, startSouth: (via = url) => instance(via, 'south', ['b'], threeHosts(), { clock }) };
}

describe('a second claim on a link is refused', () => {
  test('when the process pauses while it connects', async () => {
    const { port, clock, startSouth } = await northRuns();
    const line = await relay(port, () => void clock.standStill(60_000));
    await expect(startSouth(line.url)).rejects.toThrow(REFUSAL);
  });

  test('when the process pauses again and again while the broker replays the claims', async () => {
    const { broker, clock, startSouth } = await northRuns();
    const { authorizeForward } = broker.aedes;
    broker.aedes.authorizeForward = (client, packet) => {
      if (client.id.includes('south') && packet.topic.includes('/old')) clock.standStill(500);
      return authorizeForward(client, packet);
    };
    await expect(startSouth()).rejects.toThrow(REFUSAL);
  });

  test('when the broker pauses after it has echoed the claim, and before it has replayed the others', async () => {
    const { broker, clock, startSouth } = await northRuns();
    broker.aedes.on('client', ({ id, conn }) => {
      if (!id.includes('south')) return;
      const { deliver } = conn;
      conn.deliver = async (chunk) => {
        deliver(chunk);
        if (!chunk.includes('rig/bridge/south/claim')) return;
        const held = [];
        conn.deliver = (later) => held.push(later);
        await clock.advance(2000);
        conn.deliver = deliver;
        deliver(Buffer.concat(held));
      };
    });
    await expect(startSouth()).rejects.toThrow(REFUSAL);
  });

  test('while the first instance has opened the link but is not online yet', async () => {
    const { url } = await otherBroker();
    const watcher = await watch(url);
    const source = threeHosts();
    // North calls itself online only after its first readings, and this puts those off.
    source.links.b.open_delay = '1h';
    await instance(url, 'north', ['b'], source, { untilReady: false });
    await expect(instance(url, 'south', ['b'])).rejects.toThrow(REFUSAL);
    expect(watcher.on('rig/bridge/north/status')).not.toContain('online');
  });

  test('when both start at the same moment', async () => {
    const { url } = await otherBroker();
    const outcomes = await Promise.allSettled(['north', 'south'].map((name) => instance(url, name, ['b'])));
    expect(outcomes.map(({ reason }) => reason?.message ?? 'started').sort()).toEqual([REFUSAL, 'started']);
  });
});

test('a wait for messages does not count a pause of the process, and can be cancelled at any step', async () => {
  const clock = new VirtualClock();
  const fired = [];
  listeningClock(clock).at(300, () => fired.push(clock.now()));
  const cancel = listeningClock(clock).at(300, () => fired.push('cancelled'));
  await clock.advance(100);
  cancel();
  clock.standStill(10_000);
  await clock.advance(1000);
  expect(fired).toEqual([10_280]);
});
