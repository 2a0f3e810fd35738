import { expect, test } from 'vitest';
import { openRig } from '../../src/index.js';
import { rigbridge, scratchFile } from '../support/processes.js';
import { seeded } from '../support/rigs.js';
import { problemsIn } from './problems-of.js';

/** Each secret is made of these parts, and no part may show. */
const PART = /zq7|xk9|8675309/i;
const SIGNS = [...' ,:#@/%!*&|>"\'\\{}[]=-.?', ': ', ', '];
const SECRETS = [
  'Zq7wXk9w',
  '8675309',
  'zq7',
  `Zq7w${'y'.repeat(70)}Xk9w`,
  ...SIGNS.flatMap((sign) => [`Zq7w${sign}Xk9w`, `${sign}Zq7wXk9w`]),
];
const shown = (source: string, environment = {}) => JSON.stringify(problemsIn(source, environment));

test.each([
  'mqtt: mqtt://me:S@host',
  'broker: mqtt://me:S@host',
  'mqtt: me:S@host',
  'mqtt://me:S@host: 1',
  'web: { host: "mqtt://me:S@host" }',
  'links: { a: { tcp: "mqtt://me:S@host", protocol: text } }',
  'links: { a: { serial: "mqtt://me:S@host", protocol: text } }',
  'mqtt: { username: me, password:S }',
  'mqtt: { password S }',
  'mqtt: { password=S }',
  'mqtt:\n  password:S',
  'mqtt:\n  prefix: rig\n    password:S',
  'mqtt: { pasword: S }',
  'mqtt: { mirror: S }',
  'mqtt: { tls: { cert: S, key: S } }',
  'users: { me: S }',
  'usres: { me: { role: S } }',
  'users: { me:S }',
  'users: { me: [S] }',
  'users: { me: { S } }',
  'users: { me: { password: control, role: S } }',
  'links: { password: S }',
  'scenes: { password: S }',
  'links: { a: { tcp: "h:1", protocol: text, password:S } }',
])('%j does not show the secret', (pattern) => {
  // After ": " the second half is the value of a key of its own, which nothing marks as a secret's.
  for (const secret of SECRETS.filter((each) => !each.includes(': '))) {
    const source = `${pattern.replaceAll('S', secret)}\nrig: {}`;
    expect(shown(source), source).not.toMatch(PART);
  }
});

test.each(['retries', 'poll', 'link', 'unit_id', 'name', 'profile', 'properties', 'hidden'])(
  'a variable that is put under %s by mistake is not shown',
  (key) => {
    for (const secret of SECRETS.filter((each) => each.length > 3))
      expect(shown(`rig:\n  ${key}: \${X}`, { X: secret }), secret).not.toMatch(PART);
  },
);

test('a message still says what is wrong, and where', () => {
  expect(problemsIn('mqtt: { password:hunter2 }\nrig: { retries: "${TRIES}" }', { TRIES: 'many' })).toMatchObject([
    { key: 'mqtt.password:***', cause: '"password:***" is read as one word', mend: 'put a space after the colon' },
    { key: 'rig.retries', cause: '"${TRIES}" is not a number' },
  ]);
  expect(problemsIn('users: { me: { password: password, role: contrl } }\nrig: {}')).toMatchObject([
    { key: 'users.me.password', cause: 'this is not a password hash' },
    { key: 'users.me.role', mend: 'did you mean "control"?' },
  ]);
});

const FILES = [
  'mqtt:\n  url: mqtt://host\n  username: me\n  password: §\n  prefix: lab\nrig:\n  label: Lab\n',
  'mqtt:\n  url: mqtt://me:§@host:1883\n  mirror: true\nrig: {}\n',
  'mqtt: { username: me, password: §, prefix: lab }\nrig: {}\n',
  'users:\n  me:\n    role: read\n    password: §\n  you: { password: §, role: read }\nrig: {}\n',
  '{\n "mqtt": { "username": "me", "password": "§" },\n "rig": { "label": "Lab" }\n}\n',
];

test('no typing mistake in a file with a secret shows the secret', () => {
  const random = seeded(13);
  const pick = <T>(items: readonly T[]): T => items[Math.floor(random() * items.length)];
  const mangle = (text: string): string => {
    const at = Math.floor(random() * text.length);
    const lines = text.split('\n');
    const line = Math.floor(random() * lines.length);
    return pick([
      () => text.slice(0, at) + text.slice(at + 1),
      () => text.slice(0, at) + pick([...SIGNS, '\n', '\t', 'x']) + text.slice(at),
      () => text.slice(0, at) + text.slice(at + 1, at + 2) + text[at] + text.slice(at + 2),
      () => lines.with(line, `  ${lines[line]}`).join('\n'),
      () => lines.with(line, lines[line].slice(2)).join('\n'),
      () => lines.toSpliced(line, 1).join('\n'),
      () => lines.toSpliced(line, 0, pick(lines)).join('\n'),
    ])();
  };
  const leaks = new Set<string>();
  let refused = 0;
  for (let run = 0; run < Number(process.env.SECRET_RUNS ?? 2000); run++) {
    const secret = pick(SECRETS.filter((each) => !each.includes(': ')));
    const mangled = random() < 0.5 ? mangle(pick(FILES)) : mangle(mangle(pick(FILES)));
    const source = mangled.replaceAll('§', random() < 0.2 ? '${X}' : secret);
    const output = shown(source, { X: secret });
    if (output !== '[]') refused++;
    if (PART.test(output)) leaks.add(`${source}${output}`);
  }
  expect([...leaks].slice(0, 12)).toEqual([]);
  expect(refused).toBeGreaterThan(1000);
});

test('a rig that a program describes is treated alike', async () => {
  const error = await openRig({ mqtt: 'mqtt://me:Zq7w@host', rig: {} }).catch((thrown) => thrown);
  expect(error.message).toMatch(/mqtt: keys and values belong here/);
  expect(error.stack).not.toMatch(PART);
});

test.each([
  ['run', '--mqtturl=mqtt://me:Zq7w@127.0.0.1'],
  ['run', '--mqtt-url', 'me:Zq7w@127.0.0.1'],
  ['run', '--web-port', 'mqtt://me:Zq7w@127.0.0.1'],
  ['check', '--json', 'mqtt://me:Zq7w@127.0.0.1'],
  ['get', '--pasword=Zq7w'],
  ['get', '-PZq7w'],
])('the command line does not repeat a password: %s %s', async (...args) => {
  const { code, stdout, stderr } = await rigbridge(args);
  expect(code).toBe(2);
  expect(stdout + stderr).not.toMatch(PART);
});

test('check hides the secrets in the bindings of a valid rig', async () => {
  const driver = scratchFile('export default { read: () => 1 };', 'driver.mjs');
  const file = scratchFile({
    links: { a: { protocol: driver }, b: { tcp: '127.0.0.1:1', protocol: 'text' } },
    rig: {
      children: {
        device: [
          { link: 'a', value: { type: 'number', driver: { password: 'Zq7w Xk9w', pin: 4 } } },
          { link: 'b', value: { type: 'number', text: { read: 'GET ${PLC_PASSWORD}', reply: '{value}' } } },
        ],
      },
    },
  });
  const { stdout } = await rigbridge(['check', '--json', file], { env: { PLC_PASSWORD: 'Zq7wXk9w' } });
  expect(JSON.parse(stdout).values.map(({ wire }) => wire)).toEqual([
    'driver password=*** pin=4',
    expect.stringContaining('GET ${PLC_PASSWORD}'),
  ]);
});
