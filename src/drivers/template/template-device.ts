import type { Bus, DeviceDriver, Interruption, Read, Reading, Receipt, Request, Write } from '../../link/driver.js';
import { RigError } from '../../model/errors.js';
import { listed } from '../../model/messages.js';
import type { Device, Member, Property } from '../../model/rig.js';
import { pathOf, siblingsOf } from '../../model/tree.js';
import { formatValue, type Value } from '../../model/value.js';
import type { Raw } from '../codec/raw-field.js';
import { patternsOf, rawAsSibling, type TemplateBinding } from './binding.js';
import { type DevicePatterns, devicePatterns, groupByReadCommand } from './device-patterns.js';
import { FieldSet } from './field-set.js';
import type { Notation, ReplyEnd, Step, Variables } from './notation.js';
import type { Query, Reply } from './reply.js';
import type { ReplyMatcher } from './reply-matcher.js';
import type { TemplateOptions } from './schema.js';
import type { Command } from './steps.js';
import { renderAll, type ValueField } from './value-field.js';
import { countGroupWrites, placeInGroup } from './write-groups.js';

/** A step that is ready to be sent. */
type Planned = Query & Pick<Step, 'always'>;

/** How often a command looks whether the answer that an earlier one owes has come, in milliseconds. */
const OWED_CHECK = 20;

const NO_VARIABLES: Variables = () => undefined;

/** Reads and writes the values of one device on a text or binary link. */
export class TemplateDevice<Options extends TemplateOptions> implements DeviceDriver {
  readonly batch = countGroupWrites;
  readonly placeOf = placeInGroup;
  readonly setup?: (bus: Bus) => Promise<void>;
  private readonly patterns: DevicePatterns;
  private readonly byReadCommand: Map<string, Property[]>;
  private readonly replyFields = new Map<string, FieldSet>();
  /** How many urgent actions have come that call off other commands. */
  private stops = 0;

  constructor(
    private readonly notation: Notation<Options>,
    private readonly replyMatcher: ReplyMatcher<Options>,
    private readonly device: Device,
  ) {
    this.patterns = devicePatterns(notation, device);
    this.byReadCommand = groupByReadCommand(device.properties);
    for (const property of device.properties) replyMatcher.reports.latest.delete(property);
    if (this.patterns.setup.length === 0) return;
    const replyEnd = { silence: (device.options as Options).silence };
    const queries = this.patterns.setup.map((step) => this.plan(step, NO_VARIABLES, replyEnd, () => 'setup'));
    this.setup = async (bus) => void (await this.runSteps(bus, queries, true));
  }

  planReads(properties: readonly Property[]): Read[] {
    return [...groupByReadCommand(properties)].map(([key, asked]) => {
      const { read, replyEnd } = patternsOf(asked[0] as Property);
      const { steps, main } = read as Command;
      // The whole reply is awaited even for one value, or its later lines would be taken for the next reply.
      const values =
        this.replyFields.get(key) ??
        new FieldSet(this.byReadCommand.get(key) ?? [], (each) => patternsOf(each).replies);
      this.replyFields.set(key, values);
      const meaning = (): string => `read ${listed(asked.map((property) => pathOf(property) || 'value'))}`;
      const queries = steps.map((step) => {
        const query = this.plan(step, NO_VARIABLES, replyEnd, meaning);
        return step === main ? { ...query, values, kind: key } : query;
      });
      return {
        properties: asked,
        run: async (bus) => {
          const reply = (await this.runSteps(bus, queries, false))[steps.indexOf(main)] as Reply;
          return asked.map((property) => reply.readingOf(property));
        },
      };
    });
  }

  async write(writes: readonly Write[], bus: Bus, notShownYet: Iterable<Write>): Promise<Receipt> {
    const first = writes[0] as Write;
    const { command, ackValue, siblings } = patternsOf(first.member);
    const carried = siblings?.length
      ? await this.siblingValues(first.member as Property, siblings, bus, notShownYet)
      : undefined;
    const queries = writes.length > 1 ? [this.planGroup(writes)] : this.planWrite(first, carried);
    const { latest } = this.replyMatcher.reports;
    // Until the device reports them again, the values that a command may have changed are not known.
    for (const { member } of writes) {
      latest.delete(member as Property);
      if (member.definition.affects.length > 0) for (const each of this.device.properties) latest.delete(each);
    }
    const { stops } = this;
    const replies = await this.runSteps(
      bus,
      queries,
      true,
      !first.member.definition.settings.urgent || 'value' in first,
    );
    const doubt = replies[0]?.mayBelongTo;
    if (doubt) return { doubt: this.doubtAbout(doubt) };
    const answers = replies.flatMap((reply) => reply?.acks ?? []);
    const repeated =
      writes.length === 1 &&
      answers[queries.flatMap(({ expect }) => expect).findLastIndex(({ text }) => text === ackValue?.pattern.text)];
    if (repeated && ackValue?.valueIn(repeated) !== wantedBy(first)) return 'altered';
    for (const write of writes)
      if ('value' in write && this.stops === stops && !latest.has(write.member)) latest.set(write.member, write.value);
    // An echo alone may be the adapter's, so it acknowledges nothing. Nor does the answer to an earlier step.
    const fromMain = writes.length > 1 ? queries : queries.slice(command?.steps.indexOf(command.main));
    const isAnswered =
      fromMain.some(({ expect }) => expect.length > 0) || this.notation.hasPrompt(this.device.options as Options);
    return isAnswered ? 'acknowledged' : 'sent';
  }

  interruption(write: Write): Interruption | undefined {
    if (write.member.definition.affects.length > 0) this.stops++;
    try {
      const [query, ...others] = this.planWrite(write);
      if (!query || others.length > 0) return undefined;
      const { replyMatcher } = this;
      const sent = (): void => replyMatcher.owed.add({ ...query, purpose: 'interruption' });
      return { frame: replyMatcher.frameOf(query), isAnswered: replyMatcher.expectsReply(query), sent };
    } catch {
      // An action that can't be framed gets its error when its turn comes.
      return undefined;
    }
  }

  private plan(step: Step, variables: Variables, replyEnd: ReplyEnd, meaning: () => string): Planned {
    const { send, expect, terminator, always } = step;
    const { device, patterns } = this;
    // All acknowledged commands that end alike are taken to be answered alike.
    const kind = `${device.unitId} ${terminator} ${expect.length > 0 ? expect.length : send.text}`;
    return {
      device,
      command: send.render(variables),
      terminator,
      kind,
      replyEnd,
      errors: patterns.errors,
      expect,
      always,
      meaning,
    };
  }

  private planWrite(write: Write, carried?: ReadonlyMap<string, Raw>): Planned[] {
    const { command, replyEnd } = patternsOf(write.member);
    const own = (write.member.binding as TemplateBinding).variables(
      'args' in write ? write.args : { value: write.value },
    );
    const variables: Variables = (name) => carried?.get(name) ?? own(name);
    const queries = (command as Command).steps.map(
      (step): Planned => ({
        ...this.plan(step, variables, replyEnd, () => meaningOf([write])),
        purpose: 'value' in write ? 'write' : 'action',
      }),
    );
    // A step that can't be framed must fail the command before its first step is sent.
    if (queries.length > 1) for (const query of queries) this.replyMatcher.frameOf(query);
    return queries;
  }

  private planGroup(writes: readonly Write[]): Planned {
    const { command, writeAll, ackAll, replyEnd } = patternsOf((writes[0] as Write).member);
    const entries = writes.map((write) => [patternsOf(write.member).writeAll as ValueField, wantedBy(write)] as const);
    // Values that the bridge chose itself, such as safe values, have not been checked as commands are.
    for (const [field, value] of entries) field.checkSharedField(value);
    const send = { ...(writeAll as ValueField).pattern, render: () => renderAll(entries), match: () => undefined };
    const step = { send, expect: ackAll ? [ackAll] : [], terminator: command?.main.terminator };
    return { ...this.plan(step, NO_VARIABLES, replyEnd, () => meaningOf(writes)), purpose: 'write' };
  }

  /** The raw values of the siblings that a write carries along. They are read just before it, if they can be. */
  private async siblingValues(
    property: Property,
    names: readonly string[],
    bus: Bus,
    notShownYet: Iterable<Write>,
  ): Promise<Map<string, Raw>> {
    const siblings = siblingsOf(property, names);
    const found = new Map<Member, Reading>();
    for (const read of this.planReads(siblings))
      for (const reading of (await read.run(bus)) as Reading[]) found.set(reading.property, reading);
    const pending = new Map<Member, Value>([...notShownYet].map((write) => [write.member, wantedBy(write)]));
    const rawOf = (sibling: Property): Raw => {
      const { name, readable, wire } = sibling.definition;
      const { value, error } = found.get(sibling) ?? {};
      const held = pending.get(sibling) ?? (readable ? value : this.replyMatcher.reports.latest.get(sibling));
      if (held === undefined) {
        const reason = error?.message ?? 'the device has not reported it';
        throw new RigError('device_error', `${name} is sent along, and its value is not known: ${reason}`);
      }
      if (wire.type.type === 'text') this.notation.guardText(this.device.options as Options)(String(held));
      return rawAsSibling(sibling, held);
    };
    return new Map(siblings.map((sibling) => [sibling.definition.name, rawOf(sibling)]));
  }

  /** Sends the steps in turn. The first that fails ends the command, but for the steps that are `always` sent. */
  private async runSteps(
    bus: Bus,
    queries: readonly Planned[],
    changes: boolean,
    canBeStopped = false,
  ): Promise<(Reply | undefined)[]> {
    const replies: (Reply | undefined)[] = [];
    const { stops } = this;
    let begun = 0;
    try {
      for (const query of queries) {
        begun++;
        if (changes && replies.length > 0) bus.markPartlyWritten();
        await this.awaitOwedAnswers(bus, query);
        if (canBeStopped && this.stops !== stops && !query.always)
          throw new RigError('superseded', 'an urgent action has called off its remaining steps');
        const reply = await this.exchange(bus, query, changes);
        replies.push(reply);
        // After a write of one step, reading the value back can still show what has happened.
        const other = reply?.mayBelongTo;
        if (!other || (query.purpose === 'write' && queries.length === 1 && other.purpose !== 'interruption')) continue;
        bus.markPartlyWritten();
        throw new RigError('device_error', this.doubtAbout(other));
      }
      return replies;
    } catch (error) {
      // Nothing has been sent for a command that expired before its first step.
      const hasBegun = replies.length > 0 || (error instanceof RigError && error.code === 'timeout');
      for (const query of hasBegun ? queries.slice(begun) : [])
        if (query.always) await this.cleanUp(bus, query).catch(() => {});
      throw error;
    }
  }

  /** A command that is in no hurry waits until its answer can't be confused with one that is owed. */
  private async awaitOwedAnswers(bus: Bus, query: Query): Promise<void> {
    const { replyMatcher } = this;
    if (!query.purpose || !replyMatcher.expectsReply(query)) return;
    while (replyMatcher.owed.resemble(query) && !bus.isInHurry) await bus.pause(OWED_CHECK);
  }

  private doubtAbout({ command }: Query): string {
    return `the answer that came may be the one to ${this.notation.show(command)}`;
  }

  /** Silence after a step that only tidies up is not held against the device once more. */
  private cleanUp(bus: Bus, query: Query): Promise<void> {
    const { replyMatcher } = this;
    return replyMatcher.expectsReply(query)
      ? bus.probe(() => replyMatcher.request(query))
      : bus.send(replyMatcher.frameOf(query), 0);
  }

  /** Sends one step, and waits for its reply if one is expected. */
  private async exchange(bus: Bus, query: Query, changes: boolean): Promise<Reply | undefined> {
    const { replyMatcher } = this;
    if (!replyMatcher.expectsReply(query)) {
      const frame = replyMatcher.frameOf(query);
      replyMatcher.spareAcks.ended(query.kind, this.device.settings.timeout);
      await bus.send(frame, 0);
      return undefined;
    }
    if (changes && query.expect.length > 0 && replyMatcher.spareAcks.isAwaited) await replyMatcher.spareAcks.settled();
    const build = (): Request<Reply> => replyMatcher.request(query);
    let reply = await (changes ? bus.write(build) : bus.read(build));
    // Each doubt uses up an owed answer, so this ends.
    while (reply.mayBelongTo && !query.purpose) reply = await (changes ? bus.write(build) : bus.read(build));
    if (reply.refusal === undefined) return reply;
    throw new RigError(
      'device_error',
      `the device answered ${this.notation.show(query.command)} with ${reply.refusal}`,
    );
  }
}

function wantedBy(write: Write): Value {
  return 'value' in write ? write.value : '';
}

function meaningOf(writes: readonly Write[]): string {
  return listed(
    writes.map((write) => `${pathOf(write.member)}${'value' in write ? ` = ${formatValue(write.value)}` : ''}`),
  );
}
