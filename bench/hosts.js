import { now, range } from './client.js';
import { report } from './report.js';
import { registers, Stage, usage } from './stage.js';

const LINKS = 100;
const ENTITIES = 120;

/** Two instances of a rig that is laid out for a hundred. Commands flood one, while the other only hears them. */
export function hosts() {
  const { links, rig, ...rest } = JSON.parse(registers(1, ENTITIES, { protocol: 'modbus-tcp', poll: 'off' }));
  const source = {
    ...rest,
    main_instance: 'host0',
    links: Object.fromEntries(range(LINKS).map((at) => [`link${at}`, links.bus])),
    rig: {
      children: { device: range(LINKS).map((at) => ({ ...rig.children.device, link: `link${at}`, unit_id: 1 })) },
    },
  };
  return Stage.run(async (stage) => {
    await stage.devices(JSON.stringify(source));
    await stage.mosquitto();
    const client = await stage.client(['rig/entity/+/state', 'rig/bridge/+/status']);
    const instances = [];
    for (const at of range(2)) {
      instances.push(await stage.bridge(0, ['--instance', `host${at}`, '--links', `link${at}`]));
      await client.sees(`rig/bridge/host${at}/status`, 'online');
    }
    const flood = (duration) => client.flood(duration, 200, (count) => (count * 7) % ENTITIES);
    await flood(4000);
    const [start, before] = [now(), usage(instances[1]).cpu];
    const rate = await flood(5000);
    const commands = (rate * (now() - start)) / 1000;
    report('Two instances of a rig of 100 links: scattered commands to one', rate, '/s');
    report("The other's processor time for each of them", (1000 * (usage(instances[1]).cpu - before)) / commands, 'µs');
    report('Its memory (RSS), with the tree of 12,000 entities', usage(instances[1]).rss, 'MB');
  });
}
