// Compiled by types.test.ts, never run. A line under @ts-expect-error that does compile fails the test.
import { action, defineRig, openRig, property } from 'rigbridge';
import { connect } from 'rigbridge/client';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const is =
  <Expected>() =>
  <Actual>(_value: Actual, ..._same: Same<Expected, Actual> extends true ? [] : [never]) => {};

const spec = defineRig({
  rig: {
    properties: { mode: { type: 'enum', options: ['idle', 'run'] } },
    children: {
      device: [
        {
          count: 2,
          name: 'rack{device}',
          properties: { temperature: property({ type: 'number' }, { read: () => 21 }) },
          children: {
            sub: {
              count: 2,
              properties: { enable: property({ type: 'boolean' }, { write: (on) => is<boolean>()(on) }) },
              children: {
                entity: {
                  count: 4,
                  value: { type: 'number' },
                  actions: {
                    calibrate: action(
                      {
                        args: {
                          gain: { type: 'number' },
                          speed: { type: 'enum', options: ['slow', 'fast'], default: 'slow' },
                        },
                      },
                      ({ gain, speed }) => [is<number>()(gain), is<'slow' | 'fast'>()(speed)],
                    ),
                    // ADDED
                  },
                },
              },
            },
          },
        },
        { name: 'meter', properties: { energy: { type: 'number', modbus: { input: 0, format: 'uint64' } } } },
      ],
    },
  },
});

const rig = await openRig(spec);
const client = await connect<typeof spec>();
// USES

for (const api of [rig, client]) {
  await api.entity(5).set(3);
  await api.device(1).entity(5).calibrate({ gain: 2 }, { expires: '1s' });
  await api.sub(3).enable.set('toggle');
  await api.device('all').sub(0).entity('0-1').set([1, 2, 3, 4]);
  await api.name('rack1').entity(0).set(1);
  await api.mode.set('run');
  is<number>()(await api.entity(0).get());
  is<boolean[]>()(await api.sub([0, 2]).enable.get());
  is<'idle' | 'run'>()(await api.mode.get());
  is<number | bigint>()(await api.name('meter').energy.get());
  api.entity(0).state((value) => is<number | undefined>()(value));

  // @ts-expect-error: a wrong kind
  api.entiy(5);
  // @ts-expect-error: a kind that is above, not below
  api.sub(0).device(0);
  // @ts-expect-error: a wrong action
  api.entity(5).calibrat({ gain: 2 });
  // @ts-expect-error: an action of another level
  api.sub(0).calibrate({ gain: 2 });
  // @ts-expect-error: a wrong value type
  api.entity(5).set('3');
  // @ts-expect-error: a list for one node
  api.entity(5).set([3]);
  // @ts-expect-error: a number for a boolean
  api.sub(3).enable.set(1);
  // @ts-expect-error: a wrong option
  api.mode.set('sleep');
  // @ts-expect-error: a missing argument
  api.entity(5).calibrate({});
  // @ts-expect-error: an unknown argument
  api.entity(5).calibrate({ gain: 2, offset: 1 });
  // @ts-expect-error: a wrong argument type
  api.entity(5).calibrate({ gain: 2, speed: 'quick' });
  // @ts-expect-error: it has no write function
  api.device(0).temperature.set(20);
  // @ts-expect-error: an input register
  api.name('meter').energy.set(0);
  // @ts-expect-error: a node with no value of its own
  api.device(0).set(1);
  // @ts-expect-error: a wrong name
  api.name('pump');
  // @ts-expect-error: what that named node lacks
  api.name('meter').entity(0);
}

// @ts-expect-error: a driver that gives the wrong type
property({ type: 'boolean' }, { read: () => 3 });
