import { groupBy } from '../../model/group-by.js';
import { fromSteps } from '../../model/numbers.js';
import type { Device, Link, Member, Property } from '../../model/rig.js';
import type { Value } from '../../model/value.js';
import { choicesOf } from '../codec/conversion.js';
import type { SimulatedBus, SimulatedDevice, SimulatedRequest, SimulationHooks } from '../protocol.js';
import { patternsOf } from './binding.js';
import type { Notation, Pattern, ReplyEnd } from './notation.js';
import type { TemplateOptions } from './schema.js';
import { type DevicePatterns, devicePatterns, groupByReadCommand } from './template-device.js';
import { renderAll, type ValueField } from './value-field.js';

/** How many numbers `findValueByTrial` tries for each step size. */
const MAX_GUESSES = 70_000;

/** A simulated device that uses the rig file's templates in reverse: it matches commands, and renders replies. */
class SimulatedTemplateDevice<Options extends TemplateOptions> implements SimulatedDevice {
  readonly patterns: DevicePatterns;
  private readonly values = new Map<Member, Value>();
  private readonly byReadCommand: Map<string, Property[]>;

  constructor(
    private readonly notation: Notation<Options>,
    private readonly device: Device,
    private readonly hooks: SimulationHooks,
  ) {
    this.patterns = devicePatterns(notation, device);
    this.byReadCommand = groupByReadCommand(device.properties);
  }

  get(member: Member): Value | undefined {
    return this.values.get(member);
  }

  set(member: Member, given: Value): void {
    const before = this.values.get(member);
    const value = (member as Property).definition.wire.resolution?.reported(given) ?? given;
    this.values.set(member, value);
    const { event } = patternsOf(member);
    if (!event || before === undefined || before === value) return;
    const together = this.device.properties.filter(
      (each) => patternsOf(each).event?.pattern.text === event.pattern.text,
    );
    this.hooks.announce(this.wrap(this.frames(together, 'event'), {}, false));
  }

  powerCycle(): void {
    this.values.clear();
  }

  /** Returns a function that carries out the command, or undefined if the command is not for this device. */
  handler(command: Buffer): (() => Buffer) | undefined {
    const { properties, actions } = this.device;
    const asked = this.byReadCommand.get(command.toString('latin1'));
    if (asked) return () => this.wrap(this.frames(asked, 'reply'), patternsOf(asked[0] as Property).replyEnd);
    const acknowledge = (ack: Pattern | undefined, replyEnd: ReplyEnd = {}): Buffer =>
      this.wrap(ack ? [ack.render(() => undefined)] : [], replyEnd);
    const step = this.patterns.setup.find(({ send }) => send.match(command));
    for (const role of ['write', 'writeAll'] as const) {
      const changes = properties.flatMap((property) => {
        const field = patternsOf(property)[role];
        const value =
          field?.pattern.match(command) && (field.valueIn(command) ?? findValueByTrial(property, field, command));
        return value === undefined ? [] : [{ property, value }];
      });
      const [first] = changes;
      if (!first) continue;
      return () => {
        for (const { property, value } of role === 'write' ? [first] : changes)
          this.set(property, this.hooks.written(property, value) ?? value);
        const { ack, ackAll, ackValue, replyEnd } = patternsOf(first.property);
        if (role === 'write' && ackValue)
          return this.wrap([ackValue.render(this.get(first.property) as Value)], replyEnd);
        return acknowledge(role === 'write' ? ack : ackAll, replyEnd);
      };
    }
    const action = actions.find((each) => patternsOf(each).send?.pattern.match(command));
    if (!action) return step && (() => acknowledge(step.ack));
    return () => {
      this.hooks.written(action, undefined);
      return acknowledge(patternsOf(action).ack, patternsOf(action).replyEnd);
    };
  }

  refusal(): Buffer {
    return this.wrap(
      this.patterns.errors.slice(0, 1).map((error) => error.render(() => undefined)),
      {},
    );
  }

  /** One frame for each distinct template among the properties. */
  private frames(properties: readonly Property[], role: 'reply' | 'event'): Buffer[] {
    const entries = properties.map(
      (each) => [patternsOf(each)[role] as ValueField, this.values.get(each) ?? 0] as const,
    );
    const frames = groupBy(entries, ([field]) => field.pattern.text);
    return [...frames.values()].map(renderAll);
  }

  private wrap(frames: readonly Buffer[], replyEnd: ReplyEnd, asked = true): Buffer {
    return this.notation.wrapReplies(frames, this.device.options as Options, replyEnd, asked);
  }
}

/** Finds the value in a command. An expression can't be run backwards, so values are tried until one matches. */
function findValueByTrial(
  {
    definition: {
      wire: { type, resolution },
    },
  }: Property,
  field: ValueField,
  command: Buffer,
): Value | undefined {
  const gives = (value: Value): boolean => {
    try {
      return field.render(value).equals(command);
    } catch {
      return false;
    }
  };
  if (type.type !== 'number') return choicesOf(type).find(gives);
  const { min = 0, max = Number.POSITIVE_INFINITY } = type;
  const known = type.step ?? resolution?.limits.step;
  for (const step of known ? [known] : [1, 0.1, 0.01]) {
    for (let count = 0; count < MAX_GUESSES && count * step <= max - min + step / 2; count++) {
      const value = fromSteps(count, step, min);
      if (gives(value)) return value;
    }
  }
  return undefined;
}

/** Simulates the devices of a text or binary link. */
export function simulateBus<Options extends TemplateOptions>(
  notation: Notation<Options>,
  link: Link,
  hooks: SimulationHooks,
): SimulatedBus {
  const devices = new Map(link.devices.map((device) => [device, new SimulatedTemplateDevice(notation, device, hooks)]));
  const known = [...devices].flatMap(([{ properties, actions }, { patterns }]) => [
    ...patterns.setup.map((step) => step.send),
    ...[...properties, ...actions]
      .map(patternsOf)
      .flatMap((patterns) => [
        patterns.readPattern,
        patterns.write?.pattern,
        patterns.writeAll?.pattern,
        patterns.send?.pattern,
      ]),
  ]);
  const orNothing = (reply: Buffer | undefined): Buffer | undefined => (reply?.length ? reply : undefined);

  function request(frame: Buffer): SimulatedRequest {
    const candidates = [...devices].map(([device, simulated]) => ({
      device,
      simulated,
      handle: simulated.handler(frame),
    }));
    const { device, simulated, handle } = candidates.find((each) => each.handle) ?? candidates[0] ?? {};
    const refuse = (): Buffer | undefined => orNothing(simulated?.refusal());
    return { device, frame, refuse, serve: handle ? () => orNothing(handle()) : refuse };
  }

  return {
    devices,
    listen() {
      const split = notation.commandSplitter(
        link.devices[0]?.options as Options,
        known.filter((pattern) => pattern !== undefined),
      );
      return (chunk) => split(chunk).map(request);
    },
  };
}
