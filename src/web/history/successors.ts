import { groupBy } from '../../model/group-by.js';
import type { Property, Rig, RigNode } from '../../model/rig.js';
import { pathOf, walk } from '../../model/tree.js';
import { allInputsOf } from '../../model/wire-values.js';

/** A property with its place in one rig. A reload may move the object itself to a node of the next rig. */
export interface Placed {
  readonly node: RigNode;
  readonly name: string;
  readonly property: Property;
}

/**
 * Pairs the values of a rig with those that stand for the same hardware, in the same type and unit, after a reload.
 * Where several values share their hardware, as those of a driver module may, the path must be the same too.
 */
export function* successors(before: Rig, after: Rig): Generator<readonly [Placed, Property]> {
  const unmatched = new Set<Property>();
  for (const { property } of valuesIn(after)) unmatched.add(property);
  const replaced: Placed[] = [];
  for (const placed of valuesIn(before)) {
    if (unmatched.delete(placed.property)) yield [placed, placed.property];
    else replaced.push(placed);
  }
  const candidates = groupBy([...unmatched], identityOf);
  for (const [identity, olds] of groupBy(replaced, ({ property }) => identityOf(property))) {
    const news = candidates.get(identity) ?? [];
    const byPath = new Map(news.map((property) => [pathOf(property), property]));
    for (const old of olds) {
      const successor = olds.length === 1 && news.length === 1 ? news[0] : byPath.get(pathOf(old.property));
      if (successor) yield [old, successor];
    }
  }
}

function* valuesIn({ root }: Rig): Generator<Placed> {
  for (const node of walk(root))
    for (const [name, property] of node.members) if (property.role === 'property') yield { node, name, property };
}

function identityOf(property: Property): string {
  const { type, momentary, formula } = property.definition;
  const meaning = [type.type, 'unit' in type ? type.unit : '', 'options' in type ? type.options : '', momentary];
  return JSON.stringify([meaning, hardwareOf(property), formula ? allInputsOf(property).map(hardwareOf) : []]);
}

/** A link counts by its port, so it may be renamed, and a link that leads to another port has other hardware. */
function hardwareOf(property: Property): unknown {
  const { source, device, binding, node, definition } = property;
  if (source === 'bridge') return pathOf(property);
  if (source === 'formula') return device ? definition.name : pathOf(property);
  if (source === 'cover') return [definition.name, Object.values(node.cover?.relays ?? {}).map(hardwareOf)];
  const { endpoint, id } = device.link;
  const port = !endpoint ? id : 'serial' in endpoint ? endpoint.serial : [endpoint.host, endpoint.port];
  // Two values of a driver module may describe their places alike.
  return [port, device.unitId, binding.describe(), endpoint ? '' : definition.name];
}
