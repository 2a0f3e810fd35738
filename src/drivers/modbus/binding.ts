import type { Binding, Member } from '../../model/rig.js';
import type { Args, Value } from '../../model/value.js';
import type { Location } from './location.js';

export class ModbusBinding implements Binding {
  constructor(
    readonly read: Location | undefined,
    readonly write: Location | undefined,
    /** It may lie on the same cells as another value. */
    readonly shared: boolean,
    /** What an action writes. */
    readonly valueFor?: (args: Args) => Value,
  ) {}

  describe(): string {
    const { read, write } = this;
    if (read && write && read !== write) return `${read.describe()}, write ${write.describe()}`;
    return (read ?? write)?.describe() ?? '';
  }

  check(args: Args): void {
    if (this.valueFor) this.write?.encode(this.valueFor(args), [], this.write.address);
  }
}

export function bindingOf(member: Member): ModbusBinding {
  return member.binding as ModbusBinding;
}

/** For members known to be readable or writable, as the engine checks that before a driver sees them. */
export function locationOf(member: Member, direction: 'read' | 'write'): Location {
  return bindingOf(member)[direction] as Location;
}
