import { EventEmitter } from 'node:events';
import type { Member, Property, Rig } from '../../model/rig.js';
import { findOutput, hasGainedHardware, stableKey } from '../storage/output-identity.js';
import { OutputRecord } from './output-record.js';

/** The one record of each output. A record exists only while something is wanted of its output. */
export class RecordTable extends EventEmitter<{ changed: [record: OutputRecord] }> {
  private records = new Map<Member | string, OutputRecord>();

  find(member: Member): OutputRecord | undefined {
    return this.records.get(member);
  }

  /** Makes the record if there is none. Whoever then changes it must call `changed`. */
  of(identity: Property | string): OutputRecord {
    const record = this.records.get(identity) ?? new OutputRecord(identity);
    this.records.set(identity, record);
    return record;
  }

  all(): OutputRecord[] {
    return [...this.records.values()];
  }

  changed(record: OutputRecord): void {
    if (record.isEmpty && this.find(record.identity as Member) === record) this.records.delete(record.identity);
    this.emit('changed', record);
  }

  /** Moves each record to the property that stands for its output in a reloaded rig, if one does. */
  adopt(rig: Rig): void {
    const moves = this.all().map((record) => {
      const { property, key } = record;
      const isOnReusedLink = property?.device && rig.links.includes(property.device.link);
      const output = isOnReusedLink ? property : findOutput(rig, key);
      return { record, key, output, isExact: output !== undefined && stableKey(output) === key };
    });
    this.records = new Map();
    // Where two records lead to one output, it goes to the one that names it exactly.
    for (const { record, key, output } of moves.toSorted((a, b) => Number(b.isExact) - Number(a.isExact))) {
      record.identity = output && !this.records.has(output) ? output : key;
      if (hasGainedHardware(key, output)) record.replaceValue(undefined);
      this.records.set(record.identity, record);
    }
    for (const { record } of moves) this.changed(record);
  }
}
