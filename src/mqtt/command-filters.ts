import type { Logger } from 'pino';
import type { Topics } from '../contract/topics.js';
import type { Engine } from '../engine/engine.js';
import { runsHere } from '../model/partition.js';
import type { Member } from '../model/rig.js';
import { pathOf, walk } from '../model/tree.js';
import { levelsOf } from './depth-limit.js';

/**
 * The filters by which the bridge hears commands. There is one for each verb and length of address. The bridge can't do
 * without the short ones, which carry `bridge/safe` and scenes. A broker may refuse the longer ones.
 */
export class CommandFilters {
  readonly required: readonly string[];
  optional: readonly string[];
  private readonly refusals = new Set<string>();
  private lastReport?: string;

  constructor(
    private readonly topics: Topics,
    private readonly engine: Pick<Engine, 'rig'>,
    private readonly log: Logger,
  ) {
    const all = topics.commandFilters(engine.rig);
    const levels = levelsOf(topics.of('bridge/safe', 'set'));
    this.required = all.filter((filter) => levelsOf(filter) <= levels);
    this.optional = all.filter((filter) => levelsOf(filter) > levels);
  }

  get hasRefusals(): boolean {
    return this.refusals.size > 0;
  }

  /** Returns the filters that a reload has added, since a deeper tree has longer addresses. */
  rigChanged(): string[] {
    const known = new Set([...this.required, ...this.optional]);
    const added = this.topics.commandFilters(this.engine.rig).filter((filter) => !known.has(filter));
    this.optional = [...this.optional, ...added];
    if (this.refusals.size > 0) this.report();
    return added;
  }

  refused(filters: readonly string[]): void {
    for (const filter of filters) this.refusals.add(filter);
    this.report();
  }

  disconnected(): void {
    this.refusals.clear();
  }

  /** Logs what the refusals cost, unless that has been said already. */
  private report(): void {
    const [shortest] = [...this.refusals].sort((a, b) => a.length - b.length);
    const lost = this.membersOutOfReach();
    const [example] = lost;
    const cost = example
      ? `no command is heard on the full path of ${lost.length} of the rig's values and actions, such as ` +
        `${this.topics.of(pathOf(example), 'set')}. Use a shorter address, such as ${shortAddressOf(example)}, ` +
        "or a shorter prefix, or check the broker's access rules"
      : 'a command to so long an address gets no result. Every full path of this rig is shorter';
    const message = `the broker refuses filters such as ${shortest}, so ${cost}`;
    if (message !== this.lastReport) this.log[example ? 'error' : 'info'](message);
    this.lastReport = message;
  }

  private membersOutOfReach(): Member[] {
    const { rig } = this.engine;
    const depths = new Set([...this.refusals].map(levelsOf));
    return [...walk(rig.root)].flatMap(({ members }) =>
      [...members.values()].filter(
        (member) => runsHere(rig, member) && depths.has(levelsOf(this.topics.of(pathOf(member), 'set'))),
      ),
    );
  }
}

function shortAddressOf(member: Member): string {
  const { parent, kind, serial } = member.node;
  return pathOf(member, parent ? `${kind}/${serial}` : '');
}
