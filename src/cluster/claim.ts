import { createHash } from 'node:crypto';
import { describeRig } from '../contract/rig-info.js';
import { linkIdOf } from '../model/partition.js';
import type { PropertyDefinition, Rig } from '../model/rig.js';
import { walk } from '../model/tree.js';
import { jsonValue } from '../model/value.js';

/**
 * What an instance publishes about itself on `bridge/<instance>/claim`: the links that it runs, and hashes of its rig.
 */
export interface Claim {
  readonly links: readonly string[];
  /** A hash of where each address leads. */
  readonly layout: string;
  /** A hash of the layout and of everything else that should be the same on every host. */
  readonly rig: string;
  /** When the instance began to make this claim, in milliseconds since 1970. */
  readonly since: number;
  /** Whether the instance has served under this claim. */
  readonly served: boolean;
  /** A random id of the process. */
  readonly run: string;
  /** Counts the instance's connections, so that it can tell the echo of this claim from that of an earlier one. */
  readonly connection: number;
  /** Rises each time that the instance repeats the claim as a fence; see Membership. */
  readonly fence?: number;
  /** Why the instance is offline although it runs. */
  readonly problem?: string;
}

/** Returns `undefined` for a payload that is empty or is not a claim. */
export function parseClaim(payload: string): Claim | undefined {
  try {
    const claim = JSON.parse(payload) as Claim;
    return Array.isArray(claim.links) && typeof claim.since === 'number' ? claim : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Hashes the parsed rig and not the file's text, because comments, ports, hosts and passwords may differ between hosts.
 */
export function fingerprintsOf(
  rig: Rig,
  about: { mirror: boolean; simulated: boolean },
): Pick<Claim, 'layout' | 'rig'> {
  const [layout, rest] = [createHash('sha256'), createHash('sha256')];
  layout.update(JSON.stringify([about.mirror, about.simulated, rig.partition?.main]));
  for (const { path, name, members, internals } of walk(rig.root)) {
    const all = [...members.values()];
    layout.update(JSON.stringify([path, name, all.map((each) => [each.definition.name, linkIdOf(each)])]));
    rest.update(
      JSON.stringify(
        [...all, ...(internals?.values() ?? [])].map(({ device, definition }) => [
          device?.unitId,
          definition.signature,
          'maxOn' in definition && [definition.maxOn, definition.restore, ...filtersAndRepeat(definition)],
        ]),
      ),
    );
  }
  const { interlocks, scenes, fallBack } = rig.rules;
  const declared = [...scenes].map(([name, values]) => [name, [...values]]);
  rest.update(JSON.stringify([describeRig(rig), interlocks, declared, fallBack], (_, value) => jsonValue(value)));
  const digest = layout.digest('hex').slice(0, 16);
  return { layout: digest, rig: rest.update(digest).digest('hex').slice(0, 16) };
}

/** These keys are not in a property's signature. Only those that are set count, so other rigs keep their hash. */
function filtersAndRepeat({ valid, counter, precision, repeat }: PropertyDefinition): unknown[] {
  return Object.entries({ valid, counter: counter || undefined, precision, repeat }).filter(
    ([, set]) => set !== undefined,
  );
}
