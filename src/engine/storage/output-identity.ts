import type * as z from 'zod';
import { findProperty } from '../../model/address.js';
import type { Member, Property, Rig } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import type { Storage } from './data-directory.js';
import { StoredTable } from './stored-table.js';

// A path leads to another output once a sibling is added or removed, so what is stored also says where on the wire
// its output was: `device/0/entity/4@unit 1 coil 4@bus`. What the bridge holds itself has only its path.

function placeOf({ device, binding }: Property): string {
  const escaped = (text: string): string => text.replaceAll('@', '%40');
  return device ? `@unit ${device.unitId} ${escaped(binding?.describe() ?? '')}@${escaped(device.link.id)}` : '';
}

export function stableKey(property: Property): string {
  return pathOf(property) + placeOf(property);
}

export function pathIn(stamp: string): string {
  return stamp.split('@')[0] as string;
}

/** No entry where two values share a place, as those of a driver module may. */
const indexes = new WeakMap<Rig, Map<string, Property | undefined>>();

/** The property that now stands for the output with this stamp, if one is sure to. */
export function locate(rig: Rig, stamp: string): Property | undefined {
  const [path = '', address, link] = stamp.split('@');
  const place = stamp.slice(path.length);
  const there = findProperty(rig, path);
  if (!place || (there && placeOf(there) === place)) return there;
  const linkWasRenamed = !rig.links.some(({ id }) => id === link) && !rig.partition?.elsewhere.has(link ?? '');
  if (there && linkWasRenamed && placeOf(there).split('@')[1] === address) return there;
  let index = indexes.get(rig);
  if (!index) {
    index = new Map();
    for (const each of rig.links.flatMap(({ devices }) => devices).flatMap(({ properties }) => properties))
      if (each.definition.writable) index.set(placeOf(each), index.has(placeOf(each)) ? undefined : each);
    indexes.set(rig, index);
  }
  return index.get(place);
}

/** A stored table that is used by today's paths, and whose entries stay with their outputs when those move. */
export class OutputTable<Item> {
  private readonly stored: StoredTable<Item>;
  /** By path; an entry whose output is gone goes by its stamp. */
  private stamps = new Map<string, string>();
  private rig!: Rig;

  constructor(storage: Storage, name: string, item: z.ZodType<Item>) {
    this.stored = new StoredTable(storage, name, item);
  }

  adopt(rig: Rig): void {
    this.rig = rig;
    this.stamps = new Map(this.stored.entries().map(([stamp]) => [keyIn(rig, stamp), stamp]));
  }

  get(path: string): Item | undefined {
    const stamp = this.stamps.get(path);
    return stamp === undefined ? undefined : this.stored.get(stamp);
  }

  entries(): [string, Item][] {
    return [...this.stamps].map(([path, stamp]) => [path, this.stored.get(stamp) as Item]);
  }

  update(changes: readonly (readonly [string, Item | undefined])[]): void {
    const stamped = changes.map(([path, item]) => [path, stampAt(this.rig, path), item] as const);
    this.stored.update(
      stamped.flatMap(([path, stamp, item]) => {
        const earlier = this.stamps.get(path) ?? stamp;
        return [...(earlier === stamp ? [] : [[earlier, undefined] as const]), [stamp, item] as const];
      }),
    );
    for (const [path, stamp, item] of stamped) {
      if (item === undefined) this.stamps.delete(path);
      else this.stamps.set(path, stamp);
    }
  }
}

export function stampAt(rig: Rig, path: string): string {
  const property = findProperty(rig, path);
  return property ? stableKey(property) : path;
}

/** The output's path in this rig, or else the stamp itself. */
export function keyIn(rig: Rig, stamp: string): string {
  const property = locate(rig, stamp);
  return property ? pathOf(property) : stamp;
}

/** A reload may have moved it while its write was under way. */
export function pathNow(rig: Rig, member: Member): string {
  const isCurrent = member.role === 'action' || findProperty(rig, pathOf(member)) === member;
  return isCurrent ? pathOf(member) : keyIn(rig, stableKey(member));
}
