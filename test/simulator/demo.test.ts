import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pathOf, propertiesOf, walk } from '../../src/model/tree.js';
import { startRig } from '../support/simulated-rig.js';

const DEMO = readFileSync('examples/demo.yaml', 'utf8');

test('the demo has the nodes that it first had, and each value with its type, place and start', async () => {
  const describe = async (source: string) => {
    const { rig, engine } = await startRig(source);
    const nodes = [...walk(rig.root)];
    return {
      nodes: nodes.map(({ path, serial, name, label }) => ({ path, serial, name, label })),
      values: nodes.flatMap(propertiesOf).map((property) => ({
        path: pathOf(property),
        type: property.definition.type,
        wire: property.binding?.describe(),
        start: engine.state.get(property),
      })),
    };
  };
  const [first, now] = [await describe(readFileSync('test/fixtures/first-demo.yaml', 'utf8')), await describe(DEMO)];
  expect(now).toEqual({ nodes: first.nodes, values: expect.arrayContaining(first.values) });
});

test('in ten seconds the demo shows moving readings, a gap and one fall-back, and then nothing else moves', async () => {
  const rig = await startRig(DEMO);
  await rig.clock.advance(10_000);
  for (const name of ['0/temperature', '0/measured_voltage', '0/measured_current', '1/power', '1/mains_voltage'])
    expect(rig.published(`device/${name}`).length, name).toBeGreaterThan(3);
  expect(rig.published('device/1/water')).toContain(undefined);
  expect(rig.state('device/1/water')).toBeGreaterThan(40);
  expect(rig.reports).toMatchObject([{ event: 'safe', reason: 'interlock overheating', ok: true }]);

  await rig.clock.advance(120_000);
  expect(rig.written).toEqual([['device/1/heater', false]]);
  expect(rig.lines).toHaveLength(5);
});

test("the demo's supply follows its setting", async () => {
  const rig = await startRig(DEMO);
  await rig.set('name/rack0/voltage', '5');
  await rig.clock.advance(1500);
  expect(rig.state('name/rack0/measured_voltage')).toBeCloseTo(5, 1);
  await rig.set('name/rack0/output', 'OFF');
  await rig.clock.advance(1500);
  expect(rig.state('name/rack0/measured_current')).toBe(0);
});
