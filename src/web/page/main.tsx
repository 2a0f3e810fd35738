import { type JSX, render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Layout } from '../messages.js';
import { bridge } from './connection.js';
import { Details } from './details.js';
import { Diagnostics } from './diagnostics.js';
import { Outcome, Question } from './dialogs.js';
import { ignoreSecondClicks } from './double-clicks.js';
import { Explorer } from './explorer.js';
import { Events } from './feed.js';
import { Header, viewsOf } from './header.js';
import { listenForKeys } from './keyboard.js';
import { navigation, type ViewName } from './navigation.js';
import { Overview } from './overview/overview.js';
import { Plots } from './plots/plots.js';
import { Tree } from './tree.js';

const COMPONENTS: Readonly<Record<ViewName, () => JSX.Element>> = {
  overview: Overview,
  tree: Tree,
  plots: Plots,
  events: Events,
  registers: Explorer,
  diagnostics: Diagnostics,
};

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
    <main>
      <form class="card login" onSubmit={submit}>
        <h1>rigbridge</h1>
        <label>
          User <input name="user" required autocomplete="username" autocapitalize="none" />
        </label>
        <label>
          Password <input name="password" type="password" autocomplete="current-password" />
        </label>
        <button type="submit" class="primary">
          Log in
        </button>
        <p class="failed" role="alert">
          {reason}
        </p>
      </form>
    </main>
  );
}

function Panel({ layout }: { layout: Layout }): JSX.Element {
  const { view, query, chosen } = navigation;
  const shown = query.trim() ? 'tree' : viewsOf(layout).includes(view) ? view : 'overview';
  const View = COMPONENTS[shown];
  const item = chosen === undefined ? undefined : bridge.outline.byPath.get(chosen);
  useEffect(() => {
    document.title = `${layout.title}${layout.simulated ? ' (simulated)' : ''}`;
  }, [layout]);
  return (
    <>
      <Header layout={layout} shown={shown} />
      <div class={`body ${item ? 'with-details' : ''} ${bridge.live ? '' : 'lost'}`}>
        <main>
          <View />
        </main>
        {item && <Details key={item.path} item={item} layout={layout} />}
      </div>
      <Outcome />
      <Question />
    </>
  );
}

listenForKeys();
ignoreSecondClicks();
render(<Page />, document.getElementById('page') as HTMLElement);
bridge.login('', '');
