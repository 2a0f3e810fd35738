import { type ResultBody, refused, summarise } from '../../contract/result.js';
import { Alarm, type Clock } from '../../link/clock.js';
import { asRigError, RigError } from '../../model/errors.js';
import { runsHere } from '../../model/partition.js';
import type { Property, Rig } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import { storedValue } from '../commands/validate.js';
import type { OutputRecord, Repeat } from './output-record.js';
import type { RecordTable } from './record-table.js';
import { OWN_EXPIRY, type WritePipeline } from './write-pipeline.js';

/** After a failure, the next try comes after this part of the period, since the device's watchdog is running. */
const RETRY_SHARE = 0.25;

interface RepeatsOptions {
  readonly rig: () => Rig;
  readonly records: RecordTable;
  readonly pipeline: WritePipeline;
  readonly clock: Clock;
  report(reason: string, result: ResultBody): void;
}

/** Carries out `repeat`: writes the value in a record again whenever that is due. */
export class Repeats {
  private readonly repeating = new Set<OutputRecord>();
  private readonly alarm: Alarm;
  private isStopped = false;

  constructor(private readonly options: RepeatsOptions) {
    this.alarm = new Alarm(options.clock, () => this.sendDue());
    options.records.on('changed', (record) => this.track(record));
  }

  stop(): void {
    this.isStopped = true;
    this.alarm.clear();
  }

  private track(record: OutputRecord): void {
    if (!record.repeat) this.repeating.delete(record);
    else this.repeating.add(record);
    if (record.repeat && !this.isStopped && !isBusy(record)) this.alarm.noLaterThan(record.repeat.due);
  }

  private sendDue(): void {
    const { clock, rig, records } = this.options;
    for (const record of this.repeating) {
      const { property, repeat } = record;
      if (!repeat || isBusy(record)) continue;
      if (clock.now() < repeat.due) this.alarm.noLaterThan(repeat.due);
      else if (property?.definition.repeat !== undefined && runsHere(rig(), property))
        void this.send(record, property, repeat, property.definition.repeat);
      else {
        // A reload has taken the output away, or its `repeat`.
        record.replaceRepeat(repeat, undefined);
        records.changed(record);
      }
    }
  }

  private async send(record: OutputRecord, member: Property, repeat: Repeat, period: number): Promise<void> {
    const { clock, records, report } = this.options;
    const running = { ...repeat, due: clock.now() + period };
    record.replaceRepeat(repeat, running);
    const result = await this.write(record, member, repeat).catch((error: unknown) => refused(asRigError(error)));
    // A newer command or a fall-back has taken over meanwhile.
    if (record.repeat !== running || this.isStopped) return;
    const code = result.error?.code;
    // A device that holds another value has still been written to, which is all that its watchdog asks for.
    const failing = code !== undefined && code !== 'mismatch' && code !== 'superseded';
    const hasEnded = code === 'interlock' || code === 'invalid_value' || code === 'read_only';
    const due = failing || code === 'superseded' ? clock.now() + period * RETRY_SHARE : running.due;
    record.replaceRepeat(running, hasEnded ? undefined : { ...repeat, due, failing });
    records.changed(record);
    // A failure is reported once, and then its success.
    if (hasEnded || failing !== repeat.failing)
      report(`${pathOf(member)} ${hasEnded ? 'is no longer' : 'is'} kept at ${repeat.text}`, result);
  }

  private async write(record: OutputRecord, member: Property, { text, sequence }: Repeat): Promise<ResultBody> {
    const value = storedValue(member, text);
    if (member.definition.maxOn !== undefined && value !== member.definition.safe && !record.timer)
      throw new RigError('interlock', 'it has been given a max_on since its command: send that again');
    const changes = [{ member, value }];
    return summarise(await this.options.pipeline.write({ changes, expires: OWN_EXPIRY, sequence, rewrite: 'repeat' }));
  }
}

/** A pending write decides what is repeated next, unless it is only the repeat of another output. */
function isBusy({ pending }: OutputRecord): boolean {
  return pending.some(({ write, isTarget }) => isTarget || !write.isRepeat);
}
