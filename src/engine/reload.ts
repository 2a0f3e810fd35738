import type { Logger } from 'pino';
import type { Scheduler } from '../link/scheduler.js';
import { findProperty } from '../model/address.js';
import { explain, RigError } from '../model/errors.js';
import type { Link, Member, Rig } from '../model/rig.js';
import { pathOf, walk } from '../model/tree.js';
import type { OutputController } from './outputs/output-controller.js';
import { reuseLinks, unchangedLinks } from './reuse-links.js';
import type { StateStore } from './state/state-store.js';

interface ReloaderOptions {
  readonly rig: () => Rig;
  /** Reads the rig anew, or rejects with what is wrong. */
  readonly reread?: () => Promise<Rig>;
  /** Makes this the running rig, with a scheduler for each link that has none. */
  adopt(rig: Rig): void;
  readonly schedulers: Map<Link, Scheduler>;
  readonly outputs: OutputController;
  readonly state: StateStore;
  readonly log: Logger;
}

/** Replaces the running rig by what its file says now. Links that have not changed keep running. */
export class Reloader {
  private lastReload: Promise<unknown> = Promise.resolve();
  private reopening: Promise<void> = Promise.resolve();
  private stopError?: RigError;

  constructor(private readonly options: ReloaderOptions) {}

  /** Runs one reload at a time. If the new rig can't be had, it rejects and the running one is left as it is. */
  reload(): Promise<void> {
    const reload = this.lastReload.then(() => this.run());
    this.lastReload = reload.catch(() => {});
    return reload;
  }

  /** No reload changes the rig after this. Resolves when one that already has is done with its links. */
  stop(error: RigError): Promise<void> {
    this.stopError = error;
    return this.reopening;
  }

  private async run(): Promise<void> {
    const { rig, schedulers, outputs, log } = this.options;
    const next = await this.read();
    const unchanged = unchangedLinks(rig(), next);
    const kept = new Set(unchanged.values());
    const closing = new Map([...schedulers].filter(([link]) => !kept.has(link)));
    const opening = next.links.filter((link) => !unchanged.has(link));

    // A timer may not survive a change to its output, so it ends while the old link is still open.
    await outputs.endTimers({ kind: 'reload', reason: 'its link is being reloaded' }, (output) => {
      const successor = findProperty(next, pathOf(output));
      if (successor?.source !== output.source || successor.definition.safe === undefined) return true;
      return output.source === 'device' && closing.has(output.device.link);
    });
    if (this.stopError) throw this.stopError;
    outputs.pipeline.isClosing = undefined;

    outputs.restorer.linksReplaced([...closing.keys()], opening);
    this.retire([...closing.keys()]);
    this.options.adopt(reuseLinks(next, unchanged));
    log.info({ reopened: [...closing.keys()].map(({ id }) => id) }, 'the rig file was reloaded');
    this.reopening = this.reopen([...closing.values()], opening);
    await this.reopening;
  }

  private async read(): Promise<Rig> {
    let next: Rig;
    try {
      if (!this.options.reread) throw new Error('this rig has no file');
      next = await this.options.reread();
    } catch (error) {
      throw new RigError('invalid_value', `nothing was changed: ${explain(error)}`);
    }
    if (this.stopError) throw this.stopError;
    return next;
  }

  /**
   * Lets go of all that the new rig has new objects for: what is on these links, and the held and derived values.
   */
  private retire(links: readonly Link[]): void {
    const { rig, schedulers, outputs, state } = this.options;
    const members = [...walk(rig().root)].flatMap((node) => [
      ...node.members.values(),
      ...(node.internals?.values() ?? []),
    ]);
    const isReplaced = ({ source, device }: Member): boolean => source !== 'device' || links.includes(device.link);
    const replaced = members.filter(isReplaced);
    outputs.abandon(new Set(replaced), new RigError('offline', 'it was reloaded'));
    for (const link of links) schedulers.delete(link);
    state.drop(replaced);
  }

  /** The old links close first, as they may hold the same ports. Commands for the new ones wait meanwhile. */
  private async reopen(closing: readonly Scheduler[], opening: readonly Link[]): Promise<void> {
    await Promise.all(closing.map((scheduler) => scheduler.stop()));
    for (const link of opening) this.options.schedulers.get(link)?.start();
    this.options.outputs.start();
  }
}
