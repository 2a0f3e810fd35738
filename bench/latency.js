// How long commands take on a serial line at 9600 baud.
import { setTimeout as sleep } from 'node:timers/promises';
import { nodeRed } from './bridges.js';
import { range } from './client.js';
import { report } from './report.js';
import { registers, wireTime, withBridge } from './stage.js';

/** Sixteen entities in an order in which none follows its neighbour, as a scene of Home Assistant may send them. */
const MIXED = [9, 2, 14, 5, 0, 11, 7, 3, 15, 8, 1, 12, 6, 10, 4, 13];
const ACK = { poll: 'off', confirm: 'ack' };

/** Each burst meets a line at rest, so the first command may leave before the others have arrived. */
const burstTime = (client, order) => client.p50(20, () => sleep(20).then(() => client.burst(order)));

export async function latency() {
  const inOrder = registers(1, 16, ACK);
  const peer = await withBridge(
    inOrder,
    async (client) => {
      // Node-RED connects to the device some time after the broker, and drops commands until then.
      await sleep(2000);
      return { one: await client.p50(200), burst: await burstTime(client, range(16)) };
    },
    { start: nodeRed },
  );
  const frameEach = await withBridge(inOrder, async (client) => {
    const one = await client.p50(200);
    report('One command, `confirm: ack`, p50', one, 'ms', { against: { wire: wireTime(16, 1) }, most: 1.05 });
    report('The same', one, 'ms', { against: { 'Node-RED': peer.one }, most: 1 });
    const rested = await client.p50(100, (round) => sleep(20).then(() => client.set(round % 16)));
    report('The same on a line at rest, where no gap is due', rested, 'ms', { against: { wire: wireTime(16, 0) } });
    const [ascending, mixed] = [await burstTime(client, range(16)), await burstTime(client, MIXED)];
    const against = { 'a frame each': mixed };
    report('16 separate commands, ascending', ascending, 'ms', { against, most: 0.25 });
    report('The same', ascending, 'ms', { against: { 'Node-RED': peer.burst } });
    return against;
  });
  const sorted = await withBridge(registers(1, 16, { ...ACK, any_order: true }), (client) => burstTime(client, MIXED));
  report('16 in mixed order, with `any_order`', sorted, 'ms', { against: frameEach, most: 0.285 });
  await withBridge(registers(1, 16, { poll: 'off' }), async (client) => {
    const [one, group] = [await client.p50(200), await client.p50(20, () => client.set('0-15', 15))];
    report('One command with read-back, p50', one, 'ms', { against: { wire: wireTime(31, 2) }, most: 1.1 });
    report('A group of 16 with read-back, p50', group, 'ms', { against: { wire: wireTime(94, 2) }, most: 1.1 });
  });
}
