import fc from 'fast-check';
import { expect, test } from 'vitest';
import { startRig } from '../support/simulated-rig.js';
import { HEATER, PUMP, SOURCE } from './interlocked-rig.js';

test.each([false, true])(
  'random commands, groups, scenes, ramps and timers never break an interlock (faults: %s)',
  async (faulty) => {
    const onOff = fc.constantFrom('ON', 'ON', 'OFF', 'toggle');
    const options = fc.record(
      { for: fc.constantFrom('50ms', '2s'), expires: fc.constantFrom('40ms', '1s') },
      { requiredKeys: [] },
    );
    const command = fc.oneof(
      fc.tuple(
        fc.constant('set'),
        fc.constantFrom(...[0, 1, 2, 4, 6, 6].map((index) => `entity/${index}`), 'entity/4,6'),
        fc.tuple(onOff, options).map(([value, rest]) => ({ value, ...rest })),
      ),
      fc.tuple(fc.constant('set'), fc.constant('entity/0-2'), fc.array(onOff, { minLength: 3, maxLength: 3 })),
      fc.tuple(
        fc.constant('set'),
        fc.constant('device/2/power'),
        fc.record({ value: fc.nat(100), ramp: fc.constant('700ms') }, { requiredKeys: ['value'] }),
      ),
      fc.tuple(
        fc.constant('recall'),
        fc.constantFrom('scene/warm', 'scene/cold', 'scene/left', 'scene/right'),
        fc.constant('go'),
      ),
      fc.constantFrom(
        ['set', 'bridge/safe', 'all'],
        ['set', 'device/3/all_off', 'go'],
        ['set', 'device/0/pulse', 'go'],
      ),
    );
    let activations = 0;
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(command, fc.constantFrom(0, 0, 10, 60, 700)), { minLength: 30, maxLength: 60 }),
        async (steps) => {
          const rig = await startRig(SOURCE);
          const rates = {
            silence: 0.04,
            'lost-reply': 0.06,
            late: 0.03,
            corrupt: 0.03,
            exception: 0.03,
            unplug: 0.003,
          };
          // A pump that a power cut stops is beyond any bridge, so only the other units lose power.
          for (const unit of faulty ? [1, 2, 3, 4] : [])
            Object.assign(rig.faults(unit), {
              rates: { ...rates, 'power-cycle': unit < 4 ? 0.005 : 0 },
              lateBy: 190,
              outage: 800,
            });
          const broken = [];
          const [lastOn, before] = [
            [-500, -500, -500],
            [false, false, false],
          ];
          const heating = () => rig.holds(HEATER) || rig.holds('device/2/power') > 0;
          rig.simulator.on('powerCycle', () =>
            before.splice(0, 3, ...before.map((_, index) => rig.holds(`entity/${index}`))),
          );
          rig.simulator.on('written', (member, value) => {
            const now = rig.clock.now();
            const motor = before.map((_, index) => rig.holds(`entity/${index}`));
            for (const [index, was] of before.entries()) if (was) lastOn[index] = now;
            const started = motor.findIndex((on, index) => on && !before[index]);
            if (motor.filter(Boolean).length > 1) broken.push('two are on');
            if (started >= 0 && lastOn.some((time, index) => index !== started && now - time < 500))
              broken.push('no dead time');
            before.splice(0, 3, ...motor);
            const heats = member.device.unitId === 3 && Boolean(value);
            activations += Number(heats || started >= 0);
            // With faults the pump may have to stop while the heater is out of reach, but the heater is never started
            // then.
            if ((heats || (!faulty && heating())) && !rig.holds(PUMP)) broken.push('heat with no pump');
          });
          const results = [];
          for (const [[verb, address, payload], pause] of steps) {
            results.push(rig.send(verb)(address, payload));
            await rig.clock.advance(pause);
          }
          await rig.all(results);
          for (const unit of [1, 2, 3, 4]) rig.faults(unit).rates = {};
          await rig.clock.advance(12_000);
          expect([broken, heating() && !rig.holds(PUMP), rig.engine.outputs.listTimers().length]).toEqual([
            [],
            false,
            0,
          ]);
        },
      ),
      { numRuns: Number(process.env.RUNS ?? 50), endOnFailure: true },
    );
    expect(activations).toBeGreaterThan(150);
  },
);
