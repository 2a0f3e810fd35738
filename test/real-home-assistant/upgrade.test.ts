import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { buildRelease } from '../../scripts/release.js';
import { freePort, runBridge, scratchFile, scratchFolder } from '../support/processes.js';
import { BROKERS, plainMosquitto } from './brokers.js';
import { BROKER_AWAY, startHomeAssistant } from './harness.js';
import { relayBoards } from './relay-boards.js';

const board = (unit_id: number, keys = {}) => ({
  unit_id,
  children: { entity: { count: 2, value: { type: 'boolean', modbus: { coil: 'entity' } } } },
  ...keys,
});
const PUMPS = board(1, {
  name: 'pumps',
  overrides: {
    'entity/0': { name: 'pump' },
    'entity/1': { name: 'drain', value: { home_assistant: { unique_id: 'my-drain' } } },
  },
});
const [UNNAMED, INSERTED] = [board(2), board(3)];

const AS_RELEASED = {
  'switch.rig_pump': 'unit 1 coil 0',
  'switch.rig_drain': 'unit 1 coil 1',
  'switch.rig_entity_2': 'unit 2 coil 0',
  'switch.rig_entity_3': 'unit 2 coil 1',
};
const WITH_INSERTED = {
  ...AS_RELEASED,
  'switch.rig_entity_0': 'unit 3 coil 0',
  'switch.rig_entity_1': 'unit 3 coil 1',
};

/** Home Assistant with the entities that the release has given it. */
async function releasedInstallation(url: string | undefined) {
  const [hass, gateway, port] = await Promise.all([startHomeAssistant('history:\n'), relayBoards(), freePort()]);
  const [file, dataDir] = [scratchFile(''), scratchFolder()];
  const links = { bus: { tcp: gateway.address, protocol: 'modbus-tcp', timeout: '5s' } };
  const edit = (...device: object[]) =>
    writeFileSync(
      file,
      JSON.stringify({ home_assistant: true, web: false, links, rig: { link: 'bus', children: { device } } }),
    );
  const flags = [file, ...(url ? ['--mqtt-url', url] : ['--broker-port', `${port}`])];
  edit(PUMPS, UNNAMED);
  let bridge = await runBridge([...flags, '--data-dir', dataDir], {}, [
    process.execPath,
    buildRelease(scratchFolder()),
  ]);
  await hass.connectTo(url ?? `mqtt://127.0.0.1:${port}`);

  /** Checks that exactly these switches work, and that each closes its own coil and no other. */
  async function switches(coils: Record<string, string>) {
    const working = () => [...hass.states].filter(([id, { state }]) => id.startsWith('switch.') && state === 'off');
    await expect
      .poll(() =>
        working()
          .map(([id]) => id)
          .sort(),
      )
      .toEqual(Object.keys(coils).sort());
    for (const [id, coil] of Object.entries(coils)) {
      await hass.call(id, 'turn_on');
      await hass.shows(id, 'on');
      expect([id, ...gateway.closed]).toEqual([id, coil]);
      await hass.call(id, 'turn_off');
      await hass.shows(id, 'off');
    }
  }
  await switches(AS_RELEASED);
  const released = await hass.registry();

  return {
    ...{ hass, gateway, switches },
    async restartWith(boards: object[], folder = dataDir) {
      await bridge.stop('SIGTERM');
      await hass.shows('switch.rig_entity_2', 'unavailable');
      edit(...boards);
      bridge = await runBridge([...flags, '--data-dir', folder]);
    },
    reloadWith(boards: object[]) {
      edit(...boards);
      bridge.child.kill('SIGHUP');
    },
    /** Home Assistant's own id of an entry, and with it the history, would be lost with a removal. */
    async keepsItsEntities() {
      const present = await hass.registry();
      const essentials = ({ id, entity_id, device_id }) => ({ id, entity_id, device_id });
      for (const [uniqueId, entry] of released) {
        expect(present.get(uniqueId)).toMatchObject(essentials(entry));
        expect(hass.history.get(entry.entity_id)).not.toContain('removed');
      }
      expect(hass.complaints(BROKER_AWAY)).toEqual([]);
    },
  };
}

test.each(BROKERS)('on %s, each entity of the release stays with its coil', async (_name, broker) => {
  const start_time = new Date().toISOString();
  const { hass, gateway, switches, restartWith, reloadWith, keepsItsEntities } = await releasedInstallation(
    await broker(),
  );
  await restartWith([PUMPS, UNNAMED]);
  await switches(AS_RELEASED);

  // The new board takes the first one's path, and one of its relays is on. The pump must never seem to be.
  gateway.closed.add('unit 3 coil 0');
  const statesBefore = hass.history.get('switch.rig_pump').length;
  reloadWith([INSERTED, PUMPS, UNNAMED]);
  await hass.shows('switch.rig_entity_0', 'on');
  await hass.call('switch.rig_entity_0', 'turn_off');
  await hass.shows('switch.rig_entity_0', 'off');
  expect(hass.history.get('switch.rig_pump').slice(statesBefore)).not.toContain('on');
  await switches(WITH_INSERTED);

  await restartWith([
    { ...UNNAMED, name: 'lights' },
    { ...board(1), name: 'cellar', overrides: PUMPS.overrides },
  ]);
  await switches(AS_RELEASED);
  await keepsItsEntities();
  await hass.stop();
  await hass.start();
  await switches(AS_RELEASED);
  await keepsItsEntities();

  const query = { start_time, entity_ids: ['switch.rig_pump'], minimal_response: true };
  const timesOn = async () =>
    (await hass.ask('history/history_during_period', query))['switch.rig_pump'].filter(({ s }) => s === 'on');
  await expect.poll(timesOn, { interval: 500 }).toHaveLength(5);
});

test('on Mosquitto they do even if the edit comes with the upgrade, and the data directory is lost', async () => {
  const { switches, restartWith, keepsItsEntities } = await releasedInstallation((await plainMosquitto()).url);
  await restartWith([INSERTED, PUMPS, UNNAMED]);
  await switches(WITH_INSERTED);
  await restartWith([UNNAMED, PUMPS, INSERTED], scratchFolder());
  await switches(WITH_INSERTED);
  await keepsItsEntities();
});
