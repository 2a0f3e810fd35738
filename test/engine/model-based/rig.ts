// The rig of the model-based test: one output for each rule, on three devices, two links and the bridge itself.

export const DEAD_TIME = 400;
export const MAX_ON = 2000;
export const REPEAT = 1000;
/** How long the shutter takes to show a value that it has been sent. */
export const LAG = 600;

/** Outputs with keys that the release lacks. They are left out when RIGBRIDGE_HOME names the code to test. */
export const DEMANDING_OUTPUTS = process.env.RIGBRIDGE_HOME
  ? {}
  : {
      charge: { device: 'extension', isNumber: true, repeats: true },
      boost: { device: 'extension', inBlock: true, restore: true },
      float: { device: 'extension', inBlock: true },
      shutter: { device: 'extension', maxOn: MAX_ON },
    };

/** The facts about each output that the reference model needs. Every output is safe at 0, which also stands for OFF. */
export const OUTPUTS = {
  lamp: { device: 'board', restore: true },
  valve: { device: 'board', maxOn: MAX_ON },
  pump: { device: 'board' },
  up: { device: 'board', excludes: 'down' },
  down: { device: 'extension', excludes: 'up', restore: true },
  heater: { device: 'remote', needs: 'pump' },
  level: { device: 'remote', restore: true, isNumber: true },
  left: { excludes: 'right' },
  right: { excludes: 'left' },
  ...DEMANDING_OUTPUTS,
};
export const DEVICES = ['board', 'extension', 'remote'];

/** Each action sets the outputs that it affects to 0. `everything_off` is a broadcast, which reaches other devices. */
export const ACTIONS = {
  'name/board/all_off': { isSafe: true, outputs: ['lamp', 'valve', 'pump', 'up'] },
  everything_off: { isSafe: true, outputs: Object.keys(OUTPUTS).filter((name) => OUTPUTS[name].device) },
  'name/level/zero': { isSafe: false, outputs: ['level'] },
};

export const SCENES = {
  warm: { heater: 1, pump: 1, level: 40 },
  cold: { pump: 0, heater: 0, lamp: 0 },
  raise: { up: 1, down: 0, left: 1, right: 0 },
  lower: { up: 0, down: 1, left: 0, right: 1 },
};

export const SAFE_AT_STOP = ['heater', 'level'];

/** An edit to a link's `gap` makes a reload reopen it. A spare relay moves the paths of all that follow it. */
export function rigFile({ slowA = false, slowB = false, spare = false } = {}) {
  const link = (port: string, slow: boolean) => ({
    ...{ serial: port, protocol: 'modbus-rtu', baud: 19200 },
    ...{ timeout: '100ms', gap: slow ? '3ms' : '2ms' },
    ...(!process.env.RIGBRIDGE_HOME && { any_order: true }),
  });
  const relay = (name: string, coil: number, more = {}) => ({
    name,
    value: { type: 'boolean', modbus: { coil }, ...more },
  });
  const allOff = { modbus: { holding: 100, value: 1 }, affects: 'entity', safe: true };
  const level = {
    name: 'level',
    value: { type: 'number', min: 0, max: 100, safe: 0, restore: true, modbus: { holding: 0 } },
    actions: { zero: { modbus: { holding: 101, value: 1 }, affects: 'value' } },
  };
  const onBoard = [
    ...(spare ? [relay('spare', 4)] : []),
    relay('lamp', 0, { restore: true }),
    relay('valve', 1, { max_on: `${MAX_ON}ms` }),
    relay('pump', 2),
    relay('up', 3),
  ];
  const block = (holding: number) => ({ holding, block: [10, 12] });
  const demanding = [
    {
      name: 'charge',
      value: { ...level.value, restore: undefined, repeat: `${REPEAT}ms`, before: 'unlock', after: 'commit' },
      actions: { unlock: { modbus: { holding: 102, value: 1 } }, commit: { modbus: { holding: 103, value: 1 } } },
    },
    { name: 'boost', value: { type: 'boolean', restore: true, modbus: block(10) } },
    { name: 'float', value: { type: 'boolean', modbus: block(12) } },
    relay('shutter', 1, { confirm_within: '1500ms', max_on: `${MAX_ON}ms` }),
  ].filter(({ name }) => name in OUTPUTS);
  const byName = (values) => Object.fromEntries(Object.entries(values).map(([name, value]) => [`name/${name}`, value]));
  return JSON.stringify({
    links: { a: link('/dev/a', slowA), b: link('/dev/b', slowB) },
    rig: {
      link: 'a',
      unit_id: 0,
      actions: { everything_off: { ...allOff, modbus: { holding: 200, value: 1 } } },
      children: {
        device: [
          { name: 'board', unit_id: 1, actions: { all_off: allOff }, children: { entity: onBoard } },
          { name: 'extension', unit_id: 2, children: { entity: [relay('down', 0, { restore: true }), ...demanding] } },
          { name: 'remote', link: 'b', unit_id: 1, children: { entity: [relay('heater', 0), level] } },
        ],
        flag: ['left', 'right'].map((name) => ({ name, value: { type: 'boolean', default: 'OFF' } })),
      },
    },
    interlocks: {
      motor: { one_of: ['name/up', 'name/down'], dead_time: `${DEAD_TIME}ms` },
      side: { one_of: ['name/left', 'name/right'], dead_time: `${DEAD_TIME}ms` },
      heating: { only: 'name/heater', while: 'name/pump = ON' },
    },
    scenes: Object.fromEntries(Object.entries(SCENES).map(([name, values]) => [name, byName(values)])),
    fall_back: { on_shutdown: true, subtree: 'name/remote' },
  });
}
