import { createHash } from 'node:crypto';
import { describeRig } from '../contract/rig-info.js';
import { linkIdOf } from '../model/partition.js';
import type { Rig } from '../model/rig.js';
import { walk } from '../model/tree.js';
import { jsonValue } from '../model/value.js';

/** What an instance says of itself on `bridge/<instance>/claim`. */
export interface Claim {
  readonly links: readonly string[];
  /** A hash of where each address leads. */
  readonly layout: string;
  /** A hash of that and of all else that should be the same on every host. */
  readonly rig: string;
  /** When it began to make this claim, in milliseconds since 1970. */
  readonly since: number;
  /** It has served under this claim. */
  readonly served: boolean;
  /** Random, for each process. */
  readonly run: string;
  /** Counts its connections, so that it can tell this message from a retained one. */
  readonly connection: number;
  /** Rises each time that the instance repeats the claim as a fence; see Membership. */
  readonly fence?: number;
  /** Why it is offline although it runs. */
  readonly problem?: string;
}

/** Nothing for a cleared or foreign payload. */
export function parseClaim(payload: string): Claim | undefined {
  try {
    const claim = JSON.parse(payload) as Claim;
    return Array.isArray(claim.links) && typeof claim.since === 'number' ? claim : undefined;
  } catch {
    return undefined;
  }
}

/** Of the checked rig and not of its text: comments, ports, hosts and passwords may differ from host to host. */
export function fingerprintsOf(
  rig: Rig,
  about: { mirror: boolean; simulated: boolean },
): Pick<Claim, 'layout' | 'rig'> {
  const [layout, rest] = [createHash('sha256'), createHash('sha256')];
  layout.update(JSON.stringify([about.mirror, about.simulated, rig.partition?.main]));
  for (const { path, name, members } of walk(rig.root)) {
    const all = [...members.values()];
    layout.update(JSON.stringify([path, name, all.map((each) => [each.definition.name, linkIdOf(each)])]));
    rest.update(
      JSON.stringify(
        all.map(({ device, definition }) => [
          device?.unitId,
          definition.signature,
          'maxOn' in definition && [definition.maxOn, definition.restore],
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
