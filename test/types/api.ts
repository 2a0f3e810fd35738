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

  const rack = await api.name('rack0').get();
  is<number | undefined>()(rack.temperature);
  is<boolean | undefined>()(rack.sub[0].enable);
  is<number | undefined>()(rack.sub[0].entity[3].value);
  is<string | undefined>()(rack.$errors?.['device/0/temperature'].message);
  is<'idle' | 'run' | undefined>()((await api.get({ expires: '1s' })).mode);
  is<(boolean | undefined)[]>()((await api.sub('all').get()).map(({ enable }) => enable));
  is<number | undefined>()((await api.entity(0).get({ subtree: true })).value);
  is<number>()(await api.entity(0).get({ expires: '1s' }));
  is<number[]>()(await Promise.all([...api.entity('all')].map((channel) => channel.get())));
  for (const channel of api.device(0).entity('all')) await channel.calibrate({ gain: channel.address.length });
  for (const card of api.sub('0-1')) for (const channel of card.entity([1])) is<number>()(await channel.get());
  for (const enable of api.sub('all').enable)
    is<{ at: string; on: boolean }>()({ at: enable.address, on: await enable.get() });
  is<number>()(api.entity('all').length);
  is<string[]>()(api.device('all').sub(0).addresses);

  // @ts-expect-error: the meter has no cards, so the list may be missing
  (await api.device(0).get()).sub[0];
  // @ts-expect-error: an action has no value
  rack.sub[0].entity[0].calibrate;
  // @ts-expect-error: a single node is no group
  [...api.entity(0)];
  // @ts-expect-error: a single node has no length
  api.entity(0).length;
  // @ts-expect-error: a group has no single address
  api.entity('all').address;
  // @ts-expect-error: a property has no subtree
  api.mode.get({ subtree: true });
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

const inverter = defineRig({
  rig: {
    children: {
      unit: {
        count: 2,
        value: { type: 'number', internal: true },
        properties: {
          start: { type: 'time', confirm_within: '40s', before: 'unlock' },
          clock: { type: 'timestamp' },
          days: { type: 'flags', options: ['mon', 'tue'] },
          faults: { type: 'flags', bits: { 0: 'hot', 8: 'door', other: 'F{bit + 1}' }, modbus: { input: 0 } },
          sf: { type: 'number', internal: true, modbus: { holding: 1 } },
          power: { type: 'number', formula: 'raw * 10 ** sf', valid: [0, 9000], precision: 1, modbus: { holding: 0 } },
          limit: { type: 'number', formula: 'raw * 2', write_formula: 'value / 2', modbus: { holding: 2 } },
          running: { type: 'boolean', formula: 'power > 0' },
        },
        actions: { plan: { args: { at: { type: 'timestamp' }, on: { type: 'flags', options: ['mon', 'tue'] } } } },
      },
    },
  },
});

for (const api of [await openRig(inverter), await connect<typeof inverter>()]) {
  const [one, all] = [api.unit(0), api.unit('all')];
  is<string | undefined>()((await one.start.set('05:30')).warning);
  await one.clock.set(new Date());
  await one.days.set(await one.days.get());
  await all.days.set(['mon', 'tue']);
  await all.days.set([['mon'], []]);
  await one.limit.set(3);
  await one.plan({ at: new Date(), on: ['tue'] });
  is<string>()(await one.clock.get());
  is<boolean>()(await one.running.get());
  is<('mon' | 'tue' | `bit${number}`)[][]>()(await all.days.get());
  is<('hot' | 'door' | `F${number}`)[]>()(await one.faults.get());

  // @ts-expect-error: a number for a time
  one.start.set(330);
  // @ts-expect-error: a date for a time
  one.start.set(new Date());
  // @ts-expect-error: a wrong flag
  one.days.set(['wed']);
  // @ts-expect-error: a flag outside a list
  all.days.set('mon');
  // @ts-expect-error: a list of lists for one node
  one.days.set([['mon']]);
  // @ts-expect-error: a formula with no write_formula
  one.power.set(1);
  // @ts-expect-error: a derived value
  one.running.set(true);
  // @ts-expect-error: an internal value
  one.sf;
  // @ts-expect-error: an internal default value
  (await one.get()).value;
  // @ts-expect-error: an internal value
  (await one.get()).sf;
}

property({ type: 'time' }, { read: () => 330, write: (minutes) => is<number>()(minutes) });
property({ type: 'boolean', formula: 'raw > 3' }, { read: () => 4 });
// @ts-expect-error: a formula that is no text
defineRig({ rig: { value: { type: 'number', formula: true } } });
// @ts-expect-error: a driver that gives the wrong type
property({ type: 'boolean' }, { read: () => 3 });

const blinds = defineRig({ rig: { children: { cover: { cover: { open: 'up', close: 'down', travel_time: '9s' } } } } });
connect<typeof blinds>().then(async (rig) => {
  await rig.cover('all').stop();
  await rig.cover(0).position.set(40);
  is<'opening' | 'closing' | 'stopped'>()(await rig.cover(0).motion.get());
  is<number | undefined>()((await rig.cover(0).get()).position);
  // @ts-expect-error: motion is only read
  rig.cover(0).motion.set('stopped');
});

const pipes = defineRig({
  rig: { children: { pipe: { count: 2, properties: { length: { type: 'number' }, address: { type: 'text' } } } } },
});
connect<typeof pipes>().then(async (rig) => {
  is<number[]>()(await rig.pipe('all').length.get());
  is<string[]>()(rig.pipe('all').addresses);
  for (const pipe of rig.pipe('all')) is<string>()(await pipe.address.get());
  // @ts-expect-error: the rig's own length is a property, and no number
  rig.pipe('all').length + 1;
});
