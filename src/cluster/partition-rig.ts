import { portClashes } from '../config/build/links.js';
import type { Config } from '../config/config.js';
import { memberAt } from '../model/address.js';
import { affectedBy } from '../model/affects.js';
import { SpecError } from '../model/errors.js';
import { listed, quote, suggest } from '../model/messages.js';
import { linkIdOf, runsHere } from '../model/partition.js';
import type { Member, Rig } from '../model/rig.js';
import { pathOf, walk } from '../model/tree.js';

/**
 * Narrows a rig to what one instance runs, and throws a SpecError if the rig can't be split that way. While
 * `reloading`, the new file may have dropped some or all of the instance's links.
 */
export function partitionRig(config: Config, instance: string, links: readonly string[], reloading = false): Config {
  const { rig: whole, mqtt, mainInstance: main } = config;
  if (!mqtt.url) throw new SpecError('instances need an external broker to meet on', 'set mqtt.url, or add --mqtt-url');
  if (main === undefined)
    throw new SpecError(
      'the rig file does not say which instance is the main one',
      `add a line such as "main_instance: ${instance}" to it, the same on every host`,
    );
  const ids = whole.links.map(({ id }) => id);
  const stray = links.find((id) => !ids.includes(id));
  if (stray !== undefined && !reloading)
    throw new SpecError(`the rig has no device on a link ${quote(stray)}`, suggest(stray, ids));
  if (links.length === 0 && instance !== main && !reloading)
    throw new SpecError(`instance ${instance} would run nothing`, `add --links with some of: ${listed(ids)}`);
  const rig: Rig = {
    ...whole,
    links: whole.links.filter(({ id }) => links.includes(id)),
    partition: { instance, main, elsewhere: new Set(ids.filter((id) => !links.includes(id))) },
  };
  const [link, other] = portClashes(rig.links)[0] ?? [];
  if (link && other)
    throw new SpecError(`links ${other.id} and ${link.id} have the same port`, 'run them on different hosts');
  for (const { name, outputs, conditions } of rig.rules.interlocks) {
    const members = [...outputs, ...conditions.map(({ path }) => path)].map((path) => memberAt(rig, path));
    refuseSplit(rig, members, `interlock ${name}`);
  }
  for (const node of walk(rig.root)) {
    for (const member of node.members.values()) {
      const affected = affectedBy(rig, member).filter(({ source }) => source === 'device');
      refuseSplit(rig, [member, ...affected], `"affects" of ${pathOf(member)}`);
    }
  }
  return { ...config, rig };
}

/** Throws if this instance runs only some of a rule's members. A rule must not depend on the broker or another host. */
function refuseSplit(rig: Rig, members: readonly Member[], rule: string): void {
  const here = members.find((member) => runsHere(rig, member));
  const away = members.find((member) => !runsHere(rig, member));
  if (!here || !away) return;
  const placed = (member: Member): string => {
    const link = linkIdOf(member);
    return `${pathOf(member)} (${link === undefined ? `held by ${rig.partition?.main}` : `link ${link}`})`;
  };
  throw new SpecError(
    `${rule} spans instances: ${rig.partition?.instance} runs ${placed(here)}, but not ${placed(away)}`,
    'give both to one instance',
  );
}
