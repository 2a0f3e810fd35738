import { seeded } from '../../support/rigs.js';
import { ACTIONS, DEVICES, OUTPUTS, SCENES } from './rig.js';

const RELATED_OUTPUTS = [
  ['lamp'],
  ['valve'],
  ['level'],
  ['up', 'down'],
  ['left', 'right'],
  ['pump', 'heater'],
  ['charge'],
  ['boost', 'float'],
  ['shutter'],
].filter(([name]) => name in OUTPUTS);

/**
 * A list of random steps. Each list keeps to a few outputs and a few kinds of step, because commands only overlap in
 * interesting ways when they are aimed at the same things. `only` names those, such as `valve`, `safe` and `kill`. By
 * default they are chosen at random.
 */
export function randomSteps(seed: number, count: number, only?: string[]) {
  const random = seeded(seed);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const some = (items, chance: number) => items.filter((item) => only?.includes(item) ?? random() < chance);
  const names = [...new Set([...(only ? [] : pick(RELATED_OUTPUTS)), ...some(Object.keys(OUTPUTS), 0.1)])];
  const relays = names.filter((name) => !OUTPUTS[name].isNumber);
  const numbers = names.filter((name) => OUTPUTS[name].isNumber);
  const devices = names.map((name) => OUTPUTS[name].device ?? pick(DEVICES));
  const options = () => ({
    for: pick([undefined, undefined, undefined, 300, 2000, 3_600_000]),
    expires: pick([undefined, undefined, undefined, 40, 300]),
  });
  const level = () => pick([0, 1 + Math.floor(random() * 100), 1 + Math.floor(random() * 100)]);
  const set = (name = pick(names)) => ({
    set: { [name]: OUTPUTS[name].isNumber ? level() : pick([0, 0, 1, 1, 1, 'toggle']) },
    ...options(),
  });
  const touching = (table, namesOf) =>
    Object.keys(table).filter((key) => namesOf(table[key]).some((name) => names.includes(name)));

  const kinds = {
    group: () =>
      relays.length > 1 ? { set: Object.fromEntries(relays.map((name) => [name, pick([0, 1])])), ...options() } : set(),
    ramp: () =>
      numbers.length > 0 ? { set: { [numbers[0]]: level() }, ramp: pick([500, 3000]), ...options() } : set(),
    scene: () => ({ scene: pick(touching(SCENES, Object.keys)) ?? 'warm', expires: options().expires }),
    action: () => ({ action: pick(touching(ACTIONS, ({ outputs }) => outputs)) ?? 'everything_off' }),
    safe: () => ({ safe: pick(['all', pick(names)]) }),
    reload: () => ({ reload: pick(['nothing', 'slowA', 'slowB', 'spare']) }),
    kill: () => ({
      kill: pick(['now', 'as a write arrives', 'as a coil closes', 'before a save', 'after a save']),
      down: pick([200, 3000]),
    }),
    stop: () => ({ stop: true, down: pick([200, 3000]) }),
    disk: () => ({ disk: pick(['full', 'full', 'free']) }),
    calendar: () => ({ calendar: pick([-7_200_000, -1_800_000, -5000, 5000, 1_800_000]) }),
    fault: () => ({
      fault: pick(['lost-reply', 'silence', 'exception']),
      device: pick(devices),
      times: pick([1, 2, 4]),
    }),
    outage: () => ({ outage: pick(['power-cycle', 'unplug']), device: pick(devices) }),
  };
  const chosen = [set, set, set, ...some(Object.keys(kinds), 0.4).map((kind) => kinds[kind])];
  return Array.from({ length: count }, () => {
    if (random() < 0.08) return { rest: pick(['only', 'only', 'and cut the power']) };
    // With no wait, the next step comes in the same turn of the event loop.
    return { ...pick(chosen)(), wait: pick([undefined, undefined, undefined, 0, 5, 20, 150, 700, 2100]) };
  });
}
