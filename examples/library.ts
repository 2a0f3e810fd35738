// A rig and its driver in one file. The arrays stand where calls to your hardware would.
import { action, defineRig, openRig, property } from 'rigbridge';

const levels: number[] = Array(16).fill(0);
const gains: number[] = Array(16).fill(1);
const enabled: boolean[] = Array(4).fill(false);

const entity = {
  count: 4,
  value: property(
    { type: 'number', min: 0, max: 10 },
    { read: ({ serial }) => levels[serial], write: (level, { serial }) => levels.splice(serial, 1, level) },
  ),
  actions: {
    calibrate: action({ args: { gain: { type: 'number' } } }, ({ gain }, { serial }) => gains.splice(serial, 1, gain)),
  },
};

const enable = property(
  { type: 'boolean' },
  { read: ({ serial }) => enabled[serial], write: (on, { serial }) => enabled.splice(serial, 1, on) },
);

export const spec = defineRig({
  rig: {
    children: { device: { count: 2, children: { sub: { count: 2, properties: { enable }, children: { entity } } } } },
  },
});

const rig = await openRig(spec);
await rig.entity(5).set(3);
await rig.device(1).entity(5).calibrate({ gain: 2 });
await rig.sub(3).enable.set(true);
console.log(await rig.sub(1).entity('all').get(), gains[13], enabled[3]);

// `await rig.bridge.serve()` would put all this on MQTT.
await rig.bridge.close();
