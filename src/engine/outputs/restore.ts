import { type ResultBody, refused, summarise } from '../../contract/result.js';
import { affectedBy } from '../../model/affects.js';
import { asRigError } from '../../model/errors.js';
import type { Device, Link, Property, Rig } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import { storedValue } from '../commands/validate.js';
import type { Availability } from '../state/availability.js';
import type { StateQuality } from '../state/state-quality.js';
import type { RecordTable } from './record-table.js';
import { OWN_EXPIRY, type WritePipeline } from './write-pipeline.js';

interface RestorerOptions {
  readonly rig: () => Rig;
  readonly records: RecordTable;
  readonly pipeline: WritePipeline;
  readonly quality: StateQuality;
  readonly availability: Availability;
  report(reason: string, result: ResultBody): void;
}

/** Carries out `restore: true`: writes the last commanded values back to a device that comes online holding others. */
export class Restorer {
  /** Devices that are new only because a reload has reopened their link. They have not been away. */
  private readonly reopened = new WeakSet<Device>();
  private isStopped = false;

  constructor(private readonly options: RestorerOptions) {}

  /** For a reload, with the links that it closes and those that it opens. */
  linksReplaced(closed: readonly Link[], opened: readonly Link[]): void {
    const isAway = (device: Device): boolean =>
      !this.options.availability.isOnline(device) && !this.reopened.has(device);
    const away = new Set(closed.flatMap(({ devices }) => devices.filter(isAway).map(keyOf)));
    for (const device of opened.flatMap(({ devices }) => devices))
      if (!away.has(keyOf(device))) this.reopened.add(device);
  }

  deviceChanged(device: Device, online: boolean): void {
    const wasReopened = this.reopened.delete(device);
    // It waits until the other devices have been read too, since an interlock may depend on them.
    if (online && !wasReopened) void this.options.availability.known.then(() => this.restore(device));
  }

  stop(): void {
    this.isStopped = true;
  }

  private async restore(device: Device): Promise<void> {
    for (const property of this.inOrder(device)) {
      const record = this.options.records.find(property);
      const text = record?.rememberedValue;
      if (this.isStopped || !record?.remembersValue || text === undefined) continue;
      // A command, a ramp or a timer has the newer word on this output.
      if (record.pending.length > 0 || record.ramp || record.timer) continue;
      const result = await this.write(property, text).catch((error: unknown) => refused(asRigError(error)));
      if (result) this.options.report(`${pathOf(property)} was last set to ${text}`, result);
    }
  }

  /** The device's values with `restore`. One that `affects` another comes before it, or it would undo that one. */
  private inOrder({ properties }: Device): Property[] {
    const candidates = new Set(properties.filter(({ definition }) => definition.restore));
    const lastFirst: Property[] = [];
    const visit = (property: Property): void => {
      if (!candidates.delete(property)) return;
      for (const affected of affectedBy(this.options.rig(), property).toReversed()) visit(affected);
      lastFirst.push(property);
    };
    for (const property of [...candidates].reverse()) visit(property);
    return lastFirst.reverse();
  }

  /** Gives no result if the device holds the value already. */
  private async write(member: Property, text: string): Promise<ResultBody | undefined> {
    const { pipeline, quality } = this.options;
    const value = storedValue(member, text);
    // A value with `repeat` is written even so, since that starts its repeat.
    if (quality.known(member) === value && member.definition.repeat === undefined) return undefined;
    return summarise(await pipeline.write({ changes: [{ member, value }], expires: OWN_EXPIRY, rewrite: 'restore' }));
  }
}

function keyOf({ link, unitId }: Device): string {
  return `${unitId} ${link.id}`;
}
