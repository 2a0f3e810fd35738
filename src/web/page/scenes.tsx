import type { JSX } from 'preact';
import { bridge, mayOperate } from './connection.js';
import { timerText } from './notes.js';
import { fits } from './search.js';
import { asSentence, inWords } from './value-text.js';

function run(name: string, verb: 'save' | 'recall' | 'delete', payload = 'now'): void {
  bridge.command(`Scene ${name}`, { address: `scene/${name}`, payload, verb });
}

/** Lists the scenes, with the controls to recall, save and delete them. With a query, it has only what fits that. */
export function Scenes({ query }: { query?: string }): JSX.Element | null {
  const disabled = !mayOperate();
  const all = bridge.view?.scenes ?? [];
  const scenes = all.filter(({ name }) => query === undefined || fits(`scene ${name}`, query));
  const hasOutputs = bridge.layout?.declarations.some(({ access }) => access !== undefined && access !== 'read');
  const maySave = hasOutputs && (query === undefined || (query.length > 2 && fits('save scene', query)));
  // A scene is saved from one address, so a user with several subtrees can save only the first.
  const [scope = '', ...otherTops] = bridge.layout?.tops ?? [];
  const save = (event: SubmitEvent): void => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const name = String(new FormData(form).get('scene')).trim();
    const agree = (): void => run(name, 'save', scope || 'all');
    if (!all.some((scene) => scene.name === name && !scene.declared)) agree();
    else bridge.askUser({ deed: 'Replace the scene', details: name, agree });
    form.reset();
  };
  if (scenes.length === 0 && !maySave) return null;
  return (
    <section class="card scenes" aria-label="Scenes">
      <h2>Scenes</h2>
      {scenes.map(({ name, declared }) => (
        <div class="line" key={name} data-stop>
          <span class="label">{inWords(name)}</span>
          <div class="control">
            <button type="button" disabled={disabled} aria-label={`Recall ${name}`} onClick={() => run(name, 'recall')}>
              Recall
            </button>
            {!declared && (
              <button
                type="button"
                disabled={disabled}
                aria-label={`Delete ${name}`}
                onClick={() =>
                  bridge.askUser({ deed: 'Delete the scene', details: name, agree: () => run(name, 'delete') })
                }
              >
                Delete
              </button>
            )}
          </div>
        </div>
      ))}
      {maySave && (
        <form class="control save" onSubmit={save} data-stop>
          <input
            type="text"
            name="scene"
            required
            disabled={disabled}
            autocomplete="off"
            aria-label="Name of a new scene"
            placeholder="Name of a new scene"
          />
          <button type="submit" disabled={disabled}>
            Save
          </button>
        </form>
      )}
      {maySave && otherTops.length > 0 && (
        <p class="dim">A new scene holds only {bridge.outline.byPath.get(scope)?.fullTitle}.</p>
      )}
    </section>
  );
}

/** Lists the running timers, with the time that each has left. */
export function Timers(): JSX.Element | null {
  const timers = bridge.view?.timers ?? [];
  if (timers.length === 0) return null;
  return (
    <section class="card" aria-label="Timers">
      <h2>Timers</h2>
      {timers.map((timer) => (
        <div class="line" key={timer.path}>
          <span class="label">
            {bridge.outline.byPath.get(timer.path)?.fullTitle ?? timer.path.replaceAll('@', ', ')}
          </span>
          <span class={timer.failing ? 'note failed' : 'pending'}>{asSentence(timerText(timer))}</span>
        </div>
      ))}
    </section>
  );
}
