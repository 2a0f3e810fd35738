import type { Bus, DeviceDriver, Read, Reading, Receipt, Write } from '../../link/driver.js';
import { RigError } from '../../model/errors.js';
import { groupBy } from '../../model/group-by.js';
import { listed } from '../../model/messages.js';
import type { Device, Member, Property } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import { formatValue, type Value } from '../../model/value.js';
import { patternsOf, type TemplateBinding } from './binding.js';
import type { Notation, Pattern } from './notation.js';
import type { Query, Reply, ReplyMatcher } from './reply-matcher.js';
import { DEVICE_NAMES, type TemplateOptions } from './schema.js';
import { renderAll, type ValueField } from './value-field.js';

/** The patterns that belong to a whole device: its error replies and its setup commands. */
export interface DevicePatterns {
  readonly errors: readonly Pattern[];
  readonly setup: readonly { readonly send: Pattern; readonly ack?: Pattern }[];
}

export function devicePatterns<Options extends TemplateOptions>(
  notation: Notation<Options>,
  device: Device,
): DevicePatterns {
  const options = device.options as Options;
  const compile = (source: string): Pattern =>
    notation.compile(source, DEVICE_NAMES, options).bind(() => device.unitId);
  const setup = (options.setup ?? []).map((step) => {
    const { send, ack = options.ack } = typeof step === 'string' ? { send: step } : step;
    return { send: compile(send), ack: ack ? compile(ack) : undefined };
  });
  return { errors: (options.error ?? []).map(compile), setup };
}

/** Groups the properties that can be read by their command. */
export function groupByReadCommand(properties: readonly Property[]): Map<string, Property[]> {
  const readable = properties.filter((property) => patternsOf(property).read);
  return groupBy(readable, (property) => (patternsOf(property).read as Buffer).toString('latin1'));
}

/** Reads and writes the values of one device on a text or binary link. */
export class TemplateDevice<Options extends TemplateOptions> implements DeviceDriver {
  readonly setup?: (bus: Bus) => Promise<void>;
  private readonly patterns: DevicePatterns;
  private readonly byReadCommand: Map<string, Property[]>;

  constructor(
    private readonly notation: Notation<Options>,
    private readonly replyMatcher: ReplyMatcher<Options>,
    private readonly device: Device,
  ) {
    this.patterns = devicePatterns(notation, device);
    this.byReadCommand = groupByReadCommand(device.properties);
    if (this.patterns.setup.length === 0) return;
    this.setup = async (bus) => {
      for (const { send, ack } of this.patterns.setup) {
        const replyEnd = { silence: (device.options as Options).silence };
        await this.sendCommand(
          bus,
          this.query({ command: send.render(() => undefined), ack, replyEnd, meaning: () => 'setup' }),
        );
      }
    };
  }

  planReads(properties: readonly Property[]): Read[] {
    return [...groupByReadCommand(properties)].map(([key, asked]) => {
      const { read, replyEnd } = patternsOf(asked[0] as Property);
      // The whole reply is awaited even for one value, or its later lines would be taken for the next reply.
      const values = new Map(
        this.byReadCommand.get(key)?.map((property) => [property, patternsOf(property).reply as ValueField]),
      );
      const meaning = (): string => `read ${listed(asked.map((property) => pathOf(property) || 'value'))}`;
      const query = this.query({ command: read as Buffer, values, replyEnd, meaning });
      return {
        properties: asked,
        run: async (bus) => {
          const { readings } = this.unlessRefused(query, await bus.read(() => this.replyMatcher.request(query)));
          return asked.map((property) => readings.get(property) as Reading);
        },
      };
    });
  }

  /** `write_all` sets every value of its group, so it is only used when a write is waiting for each of them. */
  batch(waiting: Iterable<Member>): number {
    let count = 0;
    let last: ValueField | undefined;
    for (const member of waiting) {
      const { writeAll, groupSize } = patternsOf(member);
      if (!writeAll || (last && (writeAll.pattern.text !== last.pattern.text || writeAll.position <= last.position)))
        return 1;
      if (++count === groupSize) return count;
      last = writeAll;
    }
    return Math.min(count, 1);
  }

  async write(writes: readonly Write[], bus: Bus): Promise<Receipt> {
    const first = writes[0] as Write;
    const { ack, ackValue, replyEnd } = patternsOf(first.member);
    const wanted = (write: Write): Value => ('value' in write ? write.value : '');
    const meaning = (): string =>
      listed(
        writes.map((write) => `${pathOf(write.member)}${'value' in write ? ` = ${formatValue(write.value)}` : ''}`),
      );
    if (writes.length > 1) {
      // Values that the bridge chose itself, such as safe values, have not been checked as commands are.
      for (const write of writes) patternsOf(write.member).writeAll?.checkSharedField(wanted(write));
      const command = renderAll(
        writes.map((write) => [patternsOf(write.member).writeAll as ValueField, wanted(write)]),
      );
      return (
        await this.sendCommand(bus, this.query({ command, ack: patternsOf(first.member).ackAll, replyEnd, meaning }))
      ).receipt;
    }
    const command = (first.member.binding as TemplateBinding).command(
      'args' in first ? first.args : { value: first.value },
    );
    const { receipt, reply } = await this.sendCommand(bus, this.query({ command, ack, replyEnd, meaning }));
    return ackValue && reply?.ack && ackValue.valueIn(reply.ack) !== wanted(first) ? 'altered' : receipt;
  }

  private query(own: Omit<Query<Options>, 'options' | 'errors'>): Query<Options> {
    return { ...own, options: this.device.options as Options, errors: this.patterns.errors };
  }

  /** Sends a command that changes something, and waits for its reply if one is expected. */
  private async sendCommand(bus: Bus, query: Query<Options>): Promise<{ receipt: Receipt; reply?: Reply }> {
    if (!this.replyMatcher.expectsReply(query)) {
      await bus.send(this.replyMatcher.frameOf(query), 0);
      return { receipt: 'sent' };
    }
    const reply = this.unlessRefused(query, await bus.write(this.replyMatcher.request(query)));
    // An echo alone may be the adapter's, so it acknowledges nothing.
    return { receipt: query.ack || this.notation.hasPrompt(query.options) ? 'acknowledged' : 'sent', reply };
  }

  private unlessRefused({ command }: Query<Options>, reply: Reply): Reply {
    if (reply.refusal === undefined) return reply;
    throw new RigError('device_error', `the device answered ${this.notation.show(command)} with ${reply.refusal}`);
  }
}
