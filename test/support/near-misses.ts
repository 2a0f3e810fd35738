/** Topics that are nearly the reference rig's commands, each with the one that was meant. Every broker shows these. */
export const NEAR_MISSES = [
  ...[
    ...['rig/entity/5', 'rig/entity/5/', 'rig/entity/5/Set', 'rig/entity/5/SET', 'rig/entity/5/set/'],
    ...['rig/entity/5/cmd', 'rig/entity/5/command', 'rig/entity/5/set ', 'rig/entity/5/ set', ' rig/entity/5/set'],
    ...['/rig/entity/5/set', 'Rig/entity/5/set', 'RIG/entity/5/set', 'rig//entity/5/set', 'rig/entity/5//set'],
    ...['rig/Entity/5/set', 'rig/entity/ 5/set', 'rig/entity/5/state/set'],
  ].map((topic) => [topic, 'rig/entity/5/set']),
  ['rig/device/1/sub/0/entity/2', 'rig/device/1/sub/0/entity/2/set'],
  ['rig/sub/1/enable', 'rig/sub/1/enable/set'],
  ['rig/mode', 'rig/mode/set'],
  ['rig/device/0/temperature/Get', 'rig/device/0/temperature/get'],
  ['rig/bridge/safe', 'rig/bridge/safe/set'],
  ['rig/scene/evening', 'rig/scene/evening/recall'],
];
