import * as z from 'zod';
import { PROTOCOLS } from '../../drivers/registry.js';
import * as homeAssistant from '../../home-assistant/schema.js';
import {
  choice,
  choiceOrAlias,
  duration,
  expression,
  flag,
  integer,
  number,
  oneOrMany,
  period,
  positive,
  prefix,
  text,
} from '../../model/schema-fields.js';
import { isBlock } from '../load/plain-data.js';
import { brokerUrls, hostAndPort, instanceName, serialSelector } from './endpoints.js';
import { ruleKeys } from './rules.js';

// The shape of a rig file: the one source for checking it, for its types, and for the JSON Schema.

function protocolKeys(part: 'options' | 'property' | 'action'): Record<never, never> {
  return Object.fromEntries(PROTOCOLS.map(({ key, schemas }) => [key, schemas[part].optional()]));
}

const settings = {
  timeout: duration(1).optional().describe('How long a device may take to answer'),
  write_timeout: duration(1).optional().describe('The timeout for writes and actions, if they take longer than reads'),
  retries: integer(0, 10).optional().describe('Further tries when a command gets no answer'),
  gap: duration().optional().describe('The least silence before each frame'),
  settle: duration().optional().describe('The pause between a write and the next frame to that device'),
  poll: period.optional().describe('How often to read, or off'),
  confirm: choice('read', 'ack').optional().describe('read: read back after a write; ack: trust the acknowledgement'),
  confirm_within: duration().optional().describe('How long a write may take to show in a read'),
  skip_equal: flag.optional().describe('Read first, and do not write what the device already holds'),
  any_order: flag.optional().describe('The outputs are independent, so waiting writes may be sorted into one frame'),
  max_silence: duration(1)
    .optional()
    .describe('A device that talks unasked is offline after this long without a frame'),
  urgent: flag.optional().describe('An action goes ahead of the queue, as a stop must'),
};

/** Flags may be given as a list of names. */
const declaredValue = z.union([z.array(text), text]);

const valueType = {
  type: choiceOrAlias(['number', 'boolean', 'enum', 'text', 'time', 'timestamp', 'flags'], {
    ...{ bool: 'boolean', string: 'text', str: 'text' },
    // These two are numbers as well. An `int` has a step of 1, and a `float` is checked for a format that suits it.
    ...{ int: 'int', integer: 'int', float: 'float', double: 'float' },
  } as const),
  min: number.optional(),
  max: number.optional(),
  step: positive.optional(),
  unit: text.optional(),
  options: z.array(text).optional().describe('The values of an enum, or the names of flags from bit 0 upwards'),
  bits: z
    .record(z.string(), text)
    .optional()
    .describe('The names of flags by their bits. "other" names the rest: F{bit + 1}'),
  max_length: integer(1, 65_535).optional().describe('For text, in characters'),
  default: declaredValue
    .optional()
    .describe('The first value of a property that the bridge holds, or of an argument left out'),
};

const member = {
  home_assistant: homeAssistant.forMember.describe('false hides it there; a block overrides its discovery'),
  hidden: flag.optional().describe('Leaves it out, as if it were not declared'),
  label: text.optional(),
  affects: oneOrMany(text)
    .optional()
    .describe('Sibling properties, kinds below or sibling nodes that the same command changes'),
  before: oneOrMany(text).optional().describe('Actions of the same device that run just before each write'),
  after: oneOrMany(text).optional().describe('Actions of the same device that run just after each write'),
  ...settings,
};

const property = z
  .strictObject({
    ...valueType,
    ...member,
    access: choice('read', 'write', 'read_write').optional(),
    formula: text.optional().describe('The value, computed from raw and from sibling properties'),
    write_formula: text
      .optional()
      .describe('What the binding is given, computed from value and from sibling properties'),
    internal: flag.optional().describe('It is read for formulas, and has no topics'),
    valid: z.tuple([number, number]).optional().describe('A reading outside this range is unknown'),
    counter: flag.optional().describe('It only rises. A fall is published after three reads in a row'),
    momentary: flag
      .optional()
      .describe('Each report is an occurrence: it is published even if equal, and not retained'),
    precision: integer(0, 15).optional().describe('The decimal places of the state'),
    repeat: duration(100).optional().describe('Write the last commanded value again this often, for a watchdog'),
    safe: declaredValue
      .optional()
      .describe("The value that it falls back to. A boolean's is OFF, unless this says keep"),
    max_on: duration(1).optional().describe('The longest that one command keeps it away from its safe value'),
    restore: flag.optional().describe('Write the last commanded value again when the device returns'),
    latest_only: flag.optional().describe('A newer value replaces one that still waits'),
    deadband: positive.optional().describe('A polled change smaller than this is not published'),
    heartbeat: duration(1).optional().describe('Publish the polled value this often, changed or not'),
    simulate: z
      .strictObject({
        start: text.optional().describe('Its first value'),
        drift: z.tuple([number, number]).optional().describe('The range in which it goes up and down'),
        period: duration(100).optional().describe('How long one round of drift takes; 2m by default'),
        noise: positive.optional().describe('Each reading is off by up to this much, at random'),
        formula: text.optional().describe('Its value, computed from sibling properties, inputs, seconds and drift'),
        inputs: z
          .record(z.string(), text)
          .optional()
          .describe('Names in the formula for the values at other addresses'),
      })
      .optional()
      .describe('How it behaves in the simulator'),
    ...protocolKeys('property'),
  })
  .meta({ id: 'property' });

const action = z
  .strictObject({
    ...member,
    safe: flag.optional().describe('It only ever puts what it affects to its safe value'),
    args: z.record(z.string(), z.strictObject(valueType)).optional(),
    ...protocolKeys('action'),
  })
  .meta({ id: 'action' });

const cover = z
  .strictObject({
    open: text.describe('The relay that opens it: a property of this node, or an address; may hold {expressions}'),
    close: text.describe('The relay that closes it'),
    travel_time: duration(100).optional().describe('How long it takes from one end to the other'),
    open_time: duration(100).optional().describe('The travel time for opening, if it differs'),
    close_time: duration(100).optional().describe('The travel time for closing, if it differs'),
    dead_time: duration().optional().describe('The pause before the motor reverses; 500ms by default'),
  })
  .meta({ id: 'cover' });

const nodeKeys = {
  name: text.optional().describe('Unique in the rig; may hold {expressions}'),
  label: text.optional().describe('For display; may hold {expressions}'),
  hidden: flag.optional().describe('It keeps its place in the numbering, and is never read or written'),
  home_assistant: homeAssistant.forNode.describe('false hides it and all below it there'),
  manufacturer: text.optional(),
  model: text.optional(),
  // The loader has already expanded and removed these keys. They are listed so that a misspelling gets a suggestion.
  profile: text.optional(),
  overrides: z.unknown().optional(),
  link: text.optional(),
  unit_id: expression.optional(),
  ...settings,
  ...protocolKeys('options'),
  value: property.optional().describe("The node's default property"),
  properties: z.record(z.string(), property).optional(),
  actions: z.record(z.string(), action).optional(),
  cover: cover.optional().describe('A motor on two relays. It gives the node position, motion, open, close and stop'),
};

export type NodeSpec = z.infer<z.ZodObject<typeof nodeKeys>> & {
  count?: string;
  children?: Record<string, NodeSpec | NodeSpec[]>;
};

const children: z.ZodOptional<z.ZodType<NonNullable<NodeSpec['children']>>> = z
  .lazy(() => z.record(z.string(), z.union([z.array(node), node])))
  .optional();
const node: z.ZodType<NodeSpec> = z
  .strictObject({ count: expression.optional(), ...nodeKeys, children })
  .meta({ id: 'node' });

const builtIn = choice(...PROTOCOLS.flatMap(({ names }) => names));

/** Tells a driver from a list or a block of text that was written under `protocol` by mistake. */
function isDriver(input: unknown): boolean {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) return false;
  const values = isBlock(input) ? Object.values(input) : [];
  return values.length === 0 || values.some((value) => typeof value === 'function');
}

/** A built-in protocol's name, or a driver module, which the loader has already imported. */
const protocol = z
  .union([z.custom<object>(isDriver, { params: { shape: true } }), builtIn])
  .meta({ anyOf: [{ enum: PROTOCOLS.flatMap(({ names }) => names) }, { type: 'string', pattern: '[./$]' }] });

const link = z.strictObject({
  serial: serialSelector.optional().describe('A path, or usb:VENDOR:PRODUCT[:SERIAL]'),
  tcp: hostAndPort.optional().describe('HOST:PORT'),
  udp: hostAndPort.optional().describe('HOST:PORT'),
  local_port: integer(1, 65_535).optional().describe('For udp: the port on this host to which the device replies'),
  keep_open: flag.optional().describe('false closes the connection between uses, for a server that takes one client'),
  dtr: flag.optional().describe('The level of the DTR line of a serial port'),
  rts: flag.optional().describe('The level of the RTS line of a serial port'),
  protocol,
  open_delay: duration().optional().describe('The wait after opening the port, for boards that reset then'),
  baud: integer(50, 12_000_000).optional(),
  parity: choiceOrAlias(['none', 'even', 'odd'], { n: 'none', e: 'even', o: 'odd' }).optional(),
  data_bits: choice(5, 6, 7, 8).optional(),
  stop_bits: choice(1, 2).optional(),
  echo: flag.optional().describe('Whether the adapter hears its own frames; found out if left unset'),
  max_queue: integer(1, 1_000_000).optional().describe('The most commands that may wait for one device'),
  ...settings,
  ...protocolKeys('options'),
});

const listener = z.strictObject({ host: text.optional(), port: integer(0, 65_535).optional() });

/** The schema of a whole rig file. */
export const fileSchema = z
  .strictObject({
    $schema: text.optional(),
    version: choice(1).optional(),
    mqtt: z
      .strictObject({
        url: brokerUrls
          .optional()
          .describe('An external broker, or a list of the nodes of one cluster; leave it out for the embedded one'),
        prefix: prefix.optional(),
        mirror: flag.optional().describe('Also publish state under running numbers and names'),
        username: text.optional(),
        password: text.optional(),
        client_id: text.optional(),
        tls: z
          .strictObject({ ca: text.optional(), cert: text.optional(), key: text.optional() })
          .optional()
          .describe('Paths of PEM files'),
      })
      .optional(),
    broker: listener
      .extend({
        tls: z
          .strictObject({ cert: text, key: text })
          .optional()
          .describe('Paths of PEM files; every listener of the broker then takes TLS only'),
        websocket: z
          .strictObject({
            port: integer(0, 65_535),
            origins: oneOrMany(text).optional().describe('The sites whose pages may connect'),
          })
          .optional(),
      })
      .optional()
      .describe('The embedded broker'),
    web: z
      .union([
        listener.extend({
          metric_values: flag.optional().describe("Put the rig's values in /metrics too"),
          hosts: oneOrMany(text).optional().describe('The DNS names by which it is reached'),
        }),
        choice('false').meta({ const: false, anyOf: undefined }),
      ])
      .optional(),
    ...ruleKeys,
    main_instance: instanceName
      .optional()
      .describe('Where the rig runs on several hosts: the instance that holds the values with no binding'),
    data_dir: text.optional().describe('Where scenes, timers and held values are kept'),
    home_assistant: homeAssistant.forRig.describe('Publish discovery for Home Assistant'),
    links: z.record(z.string(), link).optional(),
    rig: z.strictObject({ ...nodeKeys, children }),
  })
  .meta({ title: 'rigbridge rig file' });

export type FileSpec = z.infer<typeof fileSchema>;
export type LinkSpec = z.infer<typeof link>;
export type PropertySpec = z.infer<typeof property>;
export type ActionSpec = z.infer<typeof action>;
export type CoverSpec = z.infer<typeof cover>;
export type TypeSpec = z.infer<z.ZodObject<typeof valueType>>;
export type SettingsSpec = z.infer<z.ZodObject<typeof settings>>;
