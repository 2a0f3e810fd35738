import { type Outcomes, type ResultBody, summarise } from '../../contract/result.js';
import { RigError } from '../../model/errors.js';
import { runsHere } from '../../model/partition.js';
import type { Member, Rig } from '../../model/rig.js';
import type { Value } from '../../model/value.js';
import { leadsToSafe, withSafeValue } from './changes.js';
import type { RecordTable } from './record-table.js';
import type { FallBackCause, Write } from './write.js';
import { OWN_EXPIRY, type WritePipeline } from './write-pipeline.js';

interface FallBackOptions {
  readonly rig: () => Rig;
  readonly records: RecordTable;
  readonly pipeline: WritePipeline;
  report(reason: string, result: ResultBody): void;
}

/** Sends outputs to their safe values ahead of the queue. One that fails keeps a timer, by which it is tried again. */
export class FallBacks {
  constructor(private readonly options: FallBackOptions) {}

  /**
   * Calls off the commands and ramps for these members, and sends those that have a safe value to it. Gives the outcome
   * of this first try. `isAnswered` says that a command's result tells of it, so that no event need.
   */
  async run(members: readonly Member[], cause: FallBackCause, isAnswered = false): Promise<Outcomes> {
    const { rig, records, pipeline, report } = this.options;
    const outputs = withSafeValue(members).filter((output) => runsHere(rig(), output));
    const wasFailing = new Set<Member>(outputs.filter((output) => records.find(output)?.timer?.failing));
    this.callOff(new Set(members), cause);
    const changes = outputs.map((member) => ({ member, value: member.definition.safe as Value }));
    const outcomes = await pipeline.write({ changes, expires: OWN_EXPIRY, fallBack: cause });
    // A failure is reported once, and then its success.
    const news = outcomes.filter(([member, { error }]) => !error || !wasFailing.has(member));
    // Each output of an interlock has an event of its own.
    const events = cause.kind === 'interlock' ? news.map((each) => [each]) : [news];
    if (news.length > 0 && !isAnswered) for (const each of events) report(cause.reason, summarise(each));
    return outcomes;
  }

  private callOff(members: ReadonlySet<Member>, { kind, reason }: FallBackCause): void {
    const { records, pipeline } = this.options;
    const code = kind === 'interlock' ? 'interlock' : 'superseded';
    const error = new RigError(code, `it was called off by a fall-back to safe (${reason})`);
    // An "all off" that happens to cover one of the members still has the other outputs to switch.
    const concerns = ({ member, affected, change }: Write): boolean =>
      members.has(member) || (!leadsToSafe(change) && affected.some((each) => members.has(each)));
    void pipeline.cancel((write) => !write.origin.fallBack && concerns(write), error);
    for (const member of members) records.find(member)?.interruptRamp(error);
  }
}
