import type { Binding, Member } from '../../model/rig.js';
import type { Args, Value } from '../../model/value.js';
import type { Location } from './location.js';

/** Where one node's property or action is read and written on its Modbus device. */
export class ModbusBinding implements Binding {
  constructor(
    readonly read: Location | undefined,
    readonly write: Location | undefined,
    /** Whether the value may use the same cells as another value. */
    readonly shared: boolean,
    /** Computes the value that an action writes. */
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

/** Where a member is read or written. The engine has already checked that it is readable or writable. */
export function locationOf(member: Member, direction: 'read' | 'write'): Location {
  return bindingOf(member)[direction] as Location;
}
