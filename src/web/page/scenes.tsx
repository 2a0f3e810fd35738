import type { JSX } from 'preact';
import type { Layout } from '../messages.js';
import { bridge, mayOperate } from './connection.js';
import type { Item } from './outline.js';
import { timerText } from './tree.js';

/** Lists the scenes, with the controls to recall, save and delete them. */
export function Scenes({ layout }: { layout: Layout }): JSX.Element {
  const disabled = !mayOperate();
  const scenes = bridge.view?.scenes ?? [];
  const run = (name: string, verb: 'save' | 'recall' | 'delete', payload = 'now'): void =>
    bridge.command(`Scene ${name}`, `scene/${name}`, payload, verb);
  const save = (event: SubmitEvent): void => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const name = String(new FormData(form).get('scene')).trim();
    if (scenes.some((scene) => scene.name === name) && !confirm(`Replace the scene ${name}?`)) return;
    run(name, 'save', layout.tops[0] || 'all');
    form.reset();
  };
  return (
    <section aria-label="Scenes">
      <h2>Scenes</h2>
      {scenes.map(({ name, declared }) => (
        <div class="line" key={name}>
          <span>{name}</span>
          {!declared && (
            <button
              type="button"
              disabled={disabled}
              aria-label={`Delete ${name}`}
              onClick={() => confirm(`Delete the scene ${name}?`) && run(name, 'delete')}
            >
              Delete
            </button>
          )}
          <button type="button" disabled={disabled} aria-label={`Recall ${name}`} onClick={() => run(name, 'recall')}>
            Recall
          </button>
        </div>
      ))}
      <form class="line" onSubmit={save}>
        <input
          name="scene"
          required
          disabled={disabled}
          autocomplete="off"
          aria-label="Name of a new scene"
          placeholder="Save the present state as"
        />
        <button type="submit" disabled={disabled}>
          Save
        </button>
      </form>
    </section>
  );
}

/** Lists the running timers, with the time that each has left. */
export function Timers({ byPath }: { byPath: ReadonlyMap<string, Item> }): JSX.Element {
  const timers = bridge.view?.timers ?? [];
  return (
    <section aria-label="Timers">
      <h2>Timers</h2>
      {timers.length === 0 && <p class="tag">None is running.</p>}
      {timers.map((timer) => (
        <div class="line" key={timer.path}>
          <span>{byPath.get(timer.path)?.fullTitle ?? timer.path.replaceAll('@', ', ')}</span>
          <b class={timer.failing ? 'failed' : 'pending'}>{timerText(timer)}</b>
        </div>
      ))}
    </section>
  );
}
