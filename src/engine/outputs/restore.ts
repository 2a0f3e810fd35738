import { type ResultBody, refused, summarise } from '../../contract/result.js';
import type { Clock } from '../../link/clock.js';
import { asRigError } from '../../model/errors.js';
import type { Device, Link, Property } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import { storedValue } from '../commands/validate.js';
import type { Availability } from '../state/availability.js';
import type { StateQuality } from '../state/state-quality.js';
import { type OutputController, OWN_EXPIRY } from './output-controller.js';

interface RestorerOptions {
  readonly outputs: OutputController;
  readonly quality: StateQuality;
  readonly availability: Availability;
  readonly clock: Clock;
  report(reason: string, verdict: ResultBody): void;
}

/** Writes the last commanded values back to a device that has come online and holds others. */
export class Restorer {
  /** Devices that are new only because a reload has reopened their link. They have not been away. */
  private readonly spared = new WeakSet<Device>();
  private stopped = false;

  constructor(private readonly options: RestorerOptions) {}

  /** For a reload, with the links that it closes and those that it opens. */
  replacing(closed: readonly Link[], opened: readonly Link[]): void {
    const isAway = (device: Device): boolean => !this.options.availability.isOnline(device) && !this.spared.has(device);
    const away = new Set(closed.flatMap(({ devices }) => devices.filter(isAway).map(keyOf)));
    for (const device of opened.flatMap(({ devices }) => devices))
      if (!away.has(keyOf(device))) this.spared.add(device);
  }

  deviceChanged(device: Device, online: boolean): void {
    const wasSpared = this.spared.delete(device);
    // Once the other devices have been read too, since an interlock may depend on them.
    if (online && !wasSpared) void this.options.availability.known.then(() => this.restore(device));
  }

  stop(): void {
    this.stopped = true;
  }

  private async restore(device: Device): Promise<void> {
    const { outputs, report } = this.options;
    for (const member of device.properties) {
      const text = member.definition.restore && !this.stopped ? outputs.memory.textOf(member) : undefined;
      if (text === undefined || outputs.gate.isBusy(member) || outputs.timers.running.has(pathOf(member))) continue;
      const verdict = await this.write(member, text).catch((error: unknown) => refused(asRigError(error)));
      if (verdict) report(`${pathOf(member)} was last set to ${text}`, verdict);
    }
  }

  /** Nothing if the device holds it already. */
  private async write(member: Property, text: string): Promise<ResultBody | undefined> {
    const { outputs, quality, clock } = this.options;
    const value = storedValue(member, text);
    if (quality.known(member) === value) return undefined;
    return summarise(await outputs.write([{ member, value }], clock.now() + OWN_EXPIRY));
  }
}

function keyOf({ link, unitId }: Device): string {
  return `${unitId} ${link.id}`;
}
