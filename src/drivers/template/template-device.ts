import type { Bus, DeviceDriver, Read, Reading, Receipt, Write } from '../../link/driver.js';
import { RigError } from '../../model/errors.js';
import { groupBy } from '../../model/group-by.js';
import { listed } from '../../model/messages.js';
import type { Device, Member, Property } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import { formatValue, type Value } from '../../model/value.js';
import { partsOf, renderAll, type Slot, type TemplateBinding } from './binding.js';
import type { Notation, Pattern } from './notation.js';
import type { Answer, Question, ReplyMatcher } from './reply-matcher.js';
import { DEVICE_NAMES, type TemplateOptions } from './schema.js';

/** The frames that belong to a whole device. */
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
export function byCommand(properties: readonly Property[]): Map<string, Property[]> {
  const readable = properties.filter((property) => partsOf(property).read);
  return groupBy(readable, (property) => (partsOf(property).read as Buffer).toString('latin1'));
}

/** Speaks to one device. */
export class TemplateDevice<Options extends TemplateOptions> implements DeviceDriver {
  readonly setup?: (bus: Bus) => Promise<void>;
  private readonly patterns: DevicePatterns;
  private readonly sharing: Map<string, Property[]>;

  constructor(
    private readonly notation: Notation<Options>,
    private readonly replyMatcher: ReplyMatcher<Options>,
    private readonly device: Device,
  ) {
    this.patterns = devicePatterns(notation, device);
    this.sharing = byCommand(device.properties);
    if (this.patterns.setup.length === 0) return;
    this.setup = async (bus) => {
      for (const { send, ack } of this.patterns.setup) {
        const ending = { silence: (device.options as Options).silence };
        await this.tell(
          bus,
          this.question({ command: send.render(() => undefined), ack, ending, meaning: () => 'setup' }),
        );
      }
    };
  }

  planReads(properties: readonly Property[]): Read[] {
    return [...byCommand(properties)].map(([key, asked]) => {
      const { read, ending } = partsOf(asked[0] as Property);
      // The whole reply is awaited even for one value, or its later lines would be taken for the next reply.
      const values = new Map(this.sharing.get(key)?.map((property) => [property, partsOf(property).reply as Slot]));
      const meaning = (): string => `read ${listed(asked.map((property) => pathOf(property) || 'value'))}`;
      const question = this.question({ command: read as Buffer, values, ending, meaning });
      return {
        properties: asked,
        run: async (bus) => {
          const { readings } = this.accepted(question, await bus.read(() => this.replyMatcher.request(question)));
          return asked.map((property) => readings.get(property) as Reading);
        },
      };
    });
  }

  /** `write_all` sets every value of its group, so it is only used when each of them has been asked for. */
  batch(waiting: Iterable<Member>): number {
    let count = 0;
    let last: Slot | undefined;
    for (const member of waiting) {
      const { writeAll, groupSize } = partsOf(member);
      if (!writeAll || (last && (writeAll.pattern.text !== last.pattern.text || writeAll.position <= last.position)))
        return 1;
      if (++count === groupSize) return count;
      last = writeAll;
    }
    return Math.min(count, 1);
  }

  async write(writes: readonly Write[], bus: Bus): Promise<Receipt> {
    const first = writes[0] as Write;
    const { ack, acked, ending } = partsOf(first.member);
    const wanted = (write: Write): Value => ('value' in write ? write.value : '');
    const meaning = (): string =>
      listed(
        writes.map((write) => `${pathOf(write.member)}${'value' in write ? ` = ${formatValue(write.value)}` : ''}`),
      );
    if (writes.length > 1) {
      const command = renderAll(writes.map((write) => [partsOf(write.member).writeAll as Slot, wanted(write)]));
      return (await this.tell(bus, this.question({ command, ack: partsOf(first.member).ackAll, ending, meaning })))
        .receipt;
    }
    const command = (first.member.binding as TemplateBinding).command(
      'args' in first ? first.args : { value: first.value },
    );
    const { receipt, answer } = await this.tell(bus, this.question({ command, ack, ending, meaning }));
    return acked && answer?.ack && acked.valueIn(answer.ack) !== wanted(first) ? 'altered' : receipt;
  }

  private question(parts: Omit<Question<Options>, 'options' | 'errors'>): Question<Options> {
    return { ...parts, options: this.device.options as Options, errors: this.patterns.errors };
  }

  private async tell(bus: Bus, question: Question<Options>): Promise<{ receipt: Receipt; answer?: Answer }> {
    if (!this.replyMatcher.expectsReply(question)) {
      await bus.send(this.replyMatcher.frameOf(question), 0);
      return { receipt: 'sent' };
    }
    const answer = this.accepted(question, await bus.write(this.replyMatcher.request(question)));
    // An echo alone may be the adapter's, so it acknowledges nothing.
    return { receipt: question.ack || this.notation.hasPrompt(question.options) ? 'acknowledged' : 'sent', answer };
  }

  private accepted({ command }: Question<Options>, answer: Answer): Answer {
    if (answer.refusal === undefined) return answer;
    throw new RigError('device_error', `the device answered ${this.notation.show(command)} with ${answer.refusal}`);
  }
}
