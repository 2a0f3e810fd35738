import { expect, test } from 'vitest';

/**
 * What the bridge does whatever the broker and the client's version. `setUp` starts the reference rig and gives
 * `connect()` for a new watcher, and the list of what was `written` to the hardware.
 */
export function bridgeBehaviour(setUp, protocolVersion: 4 | 5) {
  test('a command changes the hardware, and a late subscriber gets the state retained, at QoS 1', async () => {
    const { connect, written } = await setUp();
    const first = await connect();
    expect(await first.command('rig/entity/5/set', '{"value": 3, "id": "a1"}')).toEqual({
      id: 'a1',
      topic: 'rig/entity/5/set',
      ok: true,
      targets: [{ path: 'device/0/sub/1/entity/1', status: 'confirmed', value: 3 }],
    });
    expect(first.latest.get('rig/entity/5/state')).toBe('3');
    expect(written).toEqual([['device/0/sub/1/entity/1', 3]]);
    const late = await connect();
    for (const [topic, payload] of [
      ['rig/device/0/sub/1/entity/1/state', '3'],
      ['rig/entity/5/state', '3'],
      ['rig/sub/3/enable/state', 'OFF'],
      ['rig/mode/state', 'idle'],
      ['rig/device/1/availability', 'online'],
      ['rig/bridge/status', 'online'],
    ]) {
      await late.sees(topic, payload);
      expect(late.messages.find((message) => message.topic === topic)).toMatchObject({ retain: true, qos: 1 });
    }
    expect(late.results()).toEqual([]);
  });

  test('a burst at mixed QoS, some of it retained, runs in order with one result each', async () => {
    const { connect, written } = await setUp();
    const watcher = await connect();
    const values = Array.from({ length: 60 }, (_, value) => value);
    for (const value of values) {
      watcher.client.publish('rig/entity/0/set', `{"value": ${value}, "id": ${value}, "expires": "1m"}`, {
        qos: value % 3 === 2 ? 1 : 0,
        retain: value % 4 === 0,
      });
    }
    await expect.poll(() => watcher.results().map((result) => result.id)).toEqual(values);
    expect(written.map(([, value]) => value)).toEqual(values);
  });

  test.each([
    ['rig/entity/16/set', '1', 'unknown_address'],
    ['rig/a/b/c/d/e/f/g/h/i/set', '1', 'unknown_address'],
    ['rig//set', '{"mode": "run"}', 'unknown_address'],
    ['rig/entity/0/set', '', 'invalid_value'],
    ['rig/entity/0-1/set', '[1, -1]', 'invalid_value'],
  ])('%s with %j gets one result, %s', async (topic, payload, code) => {
    const { connect, written } = await setUp();
    const watcher = await connect();
    await watcher.command(topic, payload);
    await watcher.command('rig/get', '');
    expect(watcher.results()).toMatchObject([{ topic, ok: false, error: { code } }, { ok: true }]);
    expect(written).toEqual([]);
  });

  if (protocolVersion !== 5) return;

  test("the result also goes to a response topic, unless that is one of the bridge's own", async () => {
    const { connect } = await setUp();
    const watcher = await connect();
    await watcher.client.subscribeAsync(['app/#', 'homeassistant/#'], { qos: 1 });
    const correlationData = Buffer.from([0, 255]);
    const topics = [
      'app/answer',
      'rig/reply/me/set',
      'rig/entity/1/state',
      'rig/entity/1/set',
      'rig/bridge/status',
      'homeassistant/x/config',
    ];
    for (const responseTopic of topics)
      await watcher.command('rig/entity/0/set', '1', { properties: { responseTopic, correlationData } });
    await watcher.command('rig/mode/get', '');
    const answers = watcher.messages.filter(
      ({ topic, payload }) => payload.includes('"ok":true') && topic !== 'rig/bridge/result',
    );
    expect(answers).toMatchObject(topics.slice(0, 2).map((topic) => ({ topic, properties: { correlationData } })));
    expect(watcher.results()).toHaveLength(topics.length + 1);
  });
}
