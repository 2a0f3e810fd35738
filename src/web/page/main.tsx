import { type JSX, render } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Layout } from '../messages.js';
import { bridge, mayOperate } from './connection.js';
import { Details } from './details.js';
import { Diagnostics } from './diagnostics.js';
import { itemsOf } from './outline.js';
import { Scenes, Timers } from './scenes.js';
import { Tree } from './tree.js';

type Tab = 'Rig' | 'Details' | 'Diagnostics';

/** The whole page: the login form, or the rig once its layout has come. */
function Page(): JSX.Element {
  const [, setRevision] = useState(0);
  bridge.changed = () => setRevision((revision) => revision + 1);
  if (bridge.denial !== undefined) return <Login reason={bridge.denial} />;
  return bridge.layout ? <Panel layout={bridge.layout} /> : <p class="empty">Connecting to the bridge…</p>;
}

function Login({ reason }: { reason: string }): JSX.Element {
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const fields = new FormData(event.currentTarget as HTMLFormElement);
    bridge.login(String(fields.get('user')), String(fields.get('password')));
  };
  return (
    <form class="login" onSubmit={submit}>
      <h1>rigbridge</h1>
      <label>
        User <input name="user" required autocomplete="username" autocapitalize="none" />
      </label>
      <label>
        Password <input name="password" type="password" autocomplete="current-password" />
      </label>
      <button type="submit">Log in</button>
      <p class="failed" role="alert">
        {reason}
      </p>
    </form>
  );
}

function Panel({ layout }: { layout: Layout }): JSX.Element {
  const items = useMemo(() => itemsOf(layout), [layout]);
  const byPath = useMemo(() => new Map(items.map((item) => [item.path, item])), [items]);
  const [query, setQuery] = useState('');
  const [path, setPath] = useState('');
  const [tab, setTab] = useState<Tab>('Rig');
  const chosen = byPath.get(path) ?? items[0];
  const tabs: Tab[] = byPath.has('') ? ['Rig', 'Details', 'Diagnostics'] : ['Rig', 'Details'];
  const { live, latest } = bridge;
  useEffect(() => bridge.want({ detail: chosen?.path }), [chosen]);
  useEffect(() => {
    document.title = `${layout.title}${layout.simulated ? ' (simulated)' : ''}`;
  }, [layout]);
  return (
    <>
      <Header
        layout={layout}
        search={(text) => {
          setQuery(text);
          if (tab === 'Details') setTab('Rig');
        }}
      />
      <main class={`${live ? '' : 'lost'} showing-${tab}`}>
        <nav aria-label="Panels">
          {tabs.map((each) => (
            <button
              key={each}
              type="button"
              class={`tab-${each}`}
              aria-pressed={each === tab}
              onClick={() => setTab(each)}
            >
              {each}
            </button>
          ))}
        </nav>
        <Tree
          items={items}
          query={query}
          chosen={chosen}
          choose={(item) => {
            setPath(item.path);
            setTab('Details');
          }}
        />
        <aside>
          {tab === 'Diagnostics' ? (
            <Diagnostics />
          ) : (
            <>
              {chosen && <Details key={chosen.path} item={chosen} items={items} layout={layout} />}
              <Scenes layout={layout} />
              <Timers byPath={byPath} />
            </>
          )}
        </aside>
      </main>
      <footer aria-live="polite" class={latest?.state}>
        <span>{latest && `${latest.subject}: ${latest.text}`}</span>
        {(latest?.state === 'failed' || latest?.state === 'warned') && (
          <button type="button" onClick={() => bridge.dismiss()}>
            Dismiss
          </button>
        )}
      </footer>
    </>
  );
}

function Header({ layout, search }: { layout: Layout; search(text: string): void }): JSX.Element {
  const { title, instance, simulated, user, hasUsers, mayControl, tops, declarations } = layout;
  const { live, view } = bridge;
  const hasSafe = declarations.some(({ safe }) => safe !== undefined);
  const makeSafe = (): void => {
    for (const top of tops) bridge.command('All to safe', 'bridge/safe', top || 'all');
  };
  return (
    <>
      <header>
        <h1>{instance ? `${title}: ${instance} only` : title}</h1>
        {simulated && <b class="badge simulated">Simulated</b>}
        {!mayControl && <b class="badge">Read only</b>}
        {live && view?.brokerConnected === false && <b class="badge alarm">No broker</b>}
        {live && view?.obstacle && (
          <b class="badge alarm" title={view.obstacle}>
            Not on MQTT: {view.obstacle.split(':')[0]}
          </b>
        )}
        {live && !!view?.offlineDevices && <b class="badge alarm">{view.offlineDevices} offline</b>}
        <div class="tools">
          <input
            type="search"
            aria-label="Search by name or index"
            placeholder="Name or index"
            onInput={(event) => search(event.currentTarget.value)}
          />
          {hasUsers && (
            <button type="button" onClick={() => bridge.askForLogin('')}>
              {user ? `Log out ${user}` : 'Log in'}
            </button>
          )}
          <button
            type="button"
            class="safe"
            disabled={!mayOperate() || !hasSafe}
            title={hasSafe ? undefined : 'Nothing in the rig file has a safe value'}
            onClick={makeSafe}
          >
            {instance ? `All of ${instance} to safe` : 'All to safe'}
          </button>
        </div>
      </header>
      {!live && view && (
        <p class="banner" role="alert">
          No connection to the bridge. These values are old. Trying again…
        </p>
      )}
    </>
  );
}

render(<Page />, document.getElementById('page') as HTMLElement);
bridge.login('', '');
