import type { Rig, RigNode } from '../../model/rig.js';

/** A value that has not changed since the time `since`. */
export interface Still {
  readonly since: number;
  readonly value: number | string;
}

/** How many nodes share one array. */
const PAGE = 64;

/**
 * The first reading of each value that has not changed yet. A large rig has mostly such values, so they get no object
 * and no entry in a map: each takes two numbers in an array, found by its name and its node's running number.
 */
export class StillValues {
  bytes = 0;
  /** By kind, name and page. Each node has a time, which is NaN while it has no reading, and a value. */
  private readonly pages = new Map<string, Map<string, number[][]>>();
  private readonly texts = new Map<string, Still>();

  constructor(private readonly rig: Rig) {}

  get(node: RigNode, name: string): Still | undefined {
    const page = this.pages.get(kindOf(node))?.get(name)?.[Math.floor(node.serial / PAGE)];
    const at = 2 * (node.serial % PAGE);
    if (page && !Number.isNaN(page[at])) return { since: page[at] as number, value: page[at + 1] as number };
    return this.texts.size > 0 ? this.texts.get(`${node.path} ${name}`) : undefined;
  }

  set(node: RigNode, name: string, still: Still): void {
    if (typeof still.value === 'string') {
      this.texts.set(`${node.path} ${name}`, still);
      return;
    }
    const page = this.pageFor(node, name);
    page[2 * (node.serial % PAGE)] = still.since;
    page[2 * (node.serial % PAGE) + 1] = still.value;
  }

  private pageFor(node: RigNode, name: string): number[] {
    const kind = kindOf(node);
    const names = this.pages.get(kind) ?? new Map<string, number[][]>();
    const pages = names.get(name) ?? [];
    const index = Math.floor(node.serial / PAGE);
    if (pages[index]) return pages[index];
    const nodes = Math.min(PAGE, (this.rig.byKind.get(kind)?.length ?? 1) - index * PAGE);
    const page = new Array<number>(2 * nodes).fill(Number.NaN);
    pages[index] = page;
    this.pages.set(kind, names.set(name, pages));
    this.bytes += 16 * nodes;
    return page;
  }
}

function kindOf({ parent, kind }: RigNode): string {
  return parent ? kind : '';
}
