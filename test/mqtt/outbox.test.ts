import { expect, test } from 'vitest';
import { Outbox } from '../../src/mqtt/outbox.js';

/** A broker that acknowledges only when told to. */
function slowBroker(outbox, snapshot = () => {}) {
  const sent = [];
  const waiting = [];
  const send = ({ topic, payload }, answered) => {
    sent.push(`${topic}=${payload}`);
    waiting.push(answered);
  };
  outbox.attach({ window: 2, send }, snapshot);
  const drain = () => {
    while (waiting.length > 0) waiting.shift()();
  };
  return { sent, drain };
}

test('a short pulse is published whole, within the window of the broker', () => {
  const outbox = new Outbox();
  const broker = slowBroker(outbox);
  for (const payload of ['ON', 'OFF', 'ON', 'OFF']) outbox.state('a', payload);
  expect(broker.sent).toHaveLength(2);
  broker.drain();
  expect(broker.sent).toEqual(['a=ON', 'a=OFF', 'a=ON', 'a=OFF']);
});

test('behind a stalled broker state is merged, and still comes before what followed it', () => {
  const outbox = new Outbox();
  const broker = slowBroker(outbox);
  for (let value = 1; value <= 100_000; value++) outbox.state('a', `${value}`);
  outbox.status('availability', 'online');
  broker.drain();
  expect(broker.sent.length).toBeLessThan(1010);
  expect(broker.sent.slice(-2)).toEqual(['a=100000', 'availability=online']);
});

test('results outlive a lost connection and follow the snapshot; old state does not', () => {
  const outbox = new Outbox();
  slowBroker(outbox);
  outbox.result('r', '1');
  outbox.state('a', 'old');
  outbox.detach();
  outbox.state('a', 'older still');
  outbox.result('r', '2');
  const broker = slowBroker(outbox, () => outbox.state('a', 'now'));
  broker.drain();
  expect(broker.sent).toEqual(['a=now', 'r=1', 'r=2']);
});

test('waiting results are bounded, and those dropped are counted', () => {
  const outbox = new Outbox();
  for (let count = 0; count < 50_007; count++) outbox.result('r', '');
  expect(outbox.dropped).toBe(7);
});
