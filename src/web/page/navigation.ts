import { bridge } from './connection.js';

export const VIEWS = ['overview', 'tree', 'plots', 'events', 'registers', 'diagnostics'] as const;
export type ViewName = (typeof VIEWS)[number];

/**
 * Where on the page the user is. The view and the plotted values are in the address, as in `#plots=power,device/0`, so
 * that a bookmark and the back button work.
 */
class Navigation {
  view: ViewName = 'overview';
  /** The paths of the plotted values. It is absent until the user has chosen any. */
  plotted?: readonly string[];
  query = '';
  /** The path of the row that the tree is narrowed to. */
  scope?: string;
  /** The path of the row whose details are open. */
  chosen?: string;

  constructor() {
    this.follow();
    addEventListener('hashchange', () => this.follow());
  }

  linkTo(view: ViewName): string {
    // A slash stands for the root, whose path is empty.
    return view === 'plots' && this.plotted
      ? `#plots=${this.plotted.map((path) => path || '/').join(',')}`
      : `#${view}`;
  }

  show(view: ViewName, scope?: string): void {
    Object.assign(this, { view, scope, query: '', chosen: undefined });
    if (location.hash !== this.linkTo(view)) history.pushState(null, '', this.linkTo(view));
    bridge.changed();
  }

  plot(paths: readonly string[]): void {
    this.plotted = paths;
    if (this.view === 'plots') history.replaceState(null, '', this.linkTo('plots'));
    this.show('plots');
  }

  search(query: string): void {
    Object.assign(this, { query, chosen: undefined });
    bridge.changed();
  }

  choose(path: string | undefined): void {
    this.chosen = path;
    bridge.changed();
  }

  private follow(): void {
    const [name, paths] = location.hash.slice(1).split('=');
    this.view = VIEWS.find((view) => view === name) ?? 'overview';
    if (paths !== undefined) this.plotted = (paths.match(/[^,]+/g) ?? []).map((path) => (path === '/' ? '' : path));
    Object.assign(this, { query: '', scope: undefined, chosen: undefined });
    bridge.changed();
  }
}

export const navigation = new Navigation();
