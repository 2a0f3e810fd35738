import type { JSX } from 'preact';
import type { Layout } from '../messages.js';
import { bridge, mayOperate } from './connection.js';
import { Icon } from './icon.js';
import { navigation, VIEWS, type ViewName } from './navigation.js';
import { matches } from './search.js';
import { inWords } from './value-text.js';

/** The views that this user has. The diagnostics and the explorer concern the whole rig. */
export function viewsOf({ tops, modbusLinks }: Layout): ViewName[] {
  const lacks = { diagnostics: !tops.includes(''), registers: modbusLinks.length === 0 };
  return VIEWS.filter((view) => !lacks[view as keyof typeof lacks]);
}

export function Header({ layout, shown }: { layout: Layout; shown: ViewName }): JSX.Element {
  const { title, instance, simulated, user, hasUsers, mayControl, tops, declarations } = layout;
  const { live, view } = bridge;
  const hasSafe = declarations.some(({ safe }) => safe !== undefined);
  const makeSafe = (): void => {
    for (const top of tops) bridge.command('All to safe', { address: 'bridge/safe', payload: top || 'all' }, false);
  };
  return (
    <header>
      <div class="bar">
        <div class="identity">
          <h1>{instance ? `${title}: ${instance} only` : title}</h1>
          {simulated && <b class="pill warn">Simulated</b>}
          {!mayControl && <b class="pill">Read only</b>}
          {live && view?.brokerConnected === false && <b class="pill bad">No broker</b>}
          {live && !!view?.offlineDevices && <b class="pill bad">{view.offlineDevices} offline</b>}
        </div>
        <button
          type="button"
          class="safe"
          disabled={!mayOperate() || !hasSafe}
          title={hasSafe ? undefined : 'Nothing in the rig file has a safe value'}
          onClick={makeSafe}
        >
          {instance ? `All of ${instance} to safe` : 'All to safe'}
        </button>
        <div class="tools">
          <Search />
          {mayControl && tops.includes('') && (
            <button
              type="button"
              title="Read the rig file again"
              disabled={!mayOperate() || bridge.feedback.get('bridge/reload')?.state === 'pending'}
              onClick={() => bridge.command('Reload', { address: 'bridge/reload', payload: 'now' }, false)}
            >
              <Icon name="reload" /> Reload
            </button>
          )}
          {hasUsers && (
            <button type="button" onClick={() => bridge.askForLogin('')}>
              {user ? `Log out ${user}` : 'Log in'}
            </button>
          )}
        </div>
      </div>
      <nav aria-label="Views">
        {viewsOf(layout).map((name) => (
          <a
            key={name}
            href={navigation.linkTo(name)}
            aria-current={name === shown ? 'page' : undefined}
            onClick={() => navigation.show(name)}
          >
            <Icon name={name} />
            {inWords(name)}
            {name === 'events' && !!view?.feedLength && <b class="count">{view.feedLength}</b>}
          </a>
        ))}
      </nav>
      {!live && view && (
        <p class="banner" role="alert">
          No connection to the bridge. These values are old. Trying again…
        </p>
      )}
      {live && view?.obstacle && <p class="banner">Not on MQTT: {view.obstacle}</p>}
    </header>
  );
}

/** The results show in place of the view. Enter opens the details of the first, and never operates it. */
function Search(): JSX.Element {
  const openFirst = ({ key }: KeyboardEvent): void => {
    const { query } = navigation;
    if (key === 'Enter' && query.trim()) navigation.choose(matches(bridge.outline.items, query)[0]?.path);
  };
  return (
    <label class="search">
      <Icon name="search" />
      <input
        id="search"
        type="search"
        autocomplete="off"
        aria-label="Search by name or number"
        aria-keyshortcuts="/"
        placeholder="Search"
        value={navigation.query}
        onInput={(event) => navigation.search(event.currentTarget.value)}
        onKeyDown={openFirst}
      />
      <kbd>/</kbd>
    </label>
  );
}
