import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Faults, LinkHealth, LogLine } from '../messages.js';
import { bridge, mayOperate } from './connection.js';
import { fits } from './search.js';
import { Status } from './value.js';

/** The diagnostics view: the health of the links, recent results, the wire trace and the simulated faults. */
export function Diagnostics(): JSX.Element {
  const [trace, setTrace] = useState(false);
  const [filter, setFilter] = useState('');
  useEffect(() => {
    bridge.want({ diagnostics: true, trace });
    return () => bridge.want({ diagnostics: false });
  }, [trace]);
  const { links = {}, results = [], faults, trace: frames = [] } = bridge.view?.diagnostics ?? {};
  return (
    <div class="scroller">
      <div class="sheet diagnostics">
        <div class="buttons" data-stop>
          <input
            type="text"
            aria-label="Filter by link or unit id"
            placeholder="Link or unit id"
            onInput={(event) => setFilter(event.currentTarget.value)}
          />
          <label>
            <input type="checkbox" checked={trace} onChange={() => setTrace(!trace)} /> Show the wire trace
          </label>
        </div>
        {trace && (
          <section class="card" aria-label="Wire trace">
            <h2>Wire trace</h2>
            <Log lines={frames} />
          </section>
        )}
        {Object.entries(links).map(([id, health]) => {
          const isWanted = (words: string): boolean => !filter.trim() || fits(`link ${id} ${words}`, filter);
          const devices = health.devices.filter(({ unit_id: unit }) => isWanted(`unit ${unit}`));
          if (devices.length === 0 && !isWanted('')) return null;
          return (
            <Link key={id} id={id} health={{ ...health, devices }} faults={faults?.find(({ link }) => link === id)} />
          );
        })}
        <section class="card" aria-label="Recent results">
          <h2>Recent results</h2>
          {results.length === 0 ? <p class="dim">No command has come yet.</p> : <Log lines={results} />}
        </section>
      </div>
    </div>
  );
}

function Link({ id, health, faults }: { id: string; health: LinkHealth; faults?: Faults }): JSX.Element {
  const button = (text: string, fault: Parameters<typeof bridge.fault>[1]['fault'], unit?: number): JSX.Element => {
    const label = `${text} ${id}${unit === undefined ? '' : ` unit ${unit}`}`;
    return (
      <button
        type="button"
        disabled={!mayOperate()}
        aria-label={label}
        onClick={() => bridge.fault(label, { link: id, unit, fault })}
      >
        {text}
      </button>
    );
  };
  return (
    <section class="card" aria-label={`Link ${id}`}>
      <div class="line" data-stop>
        <h2 class="label">Link {id}</h2>
        {faults && (faults.unplugged ? button('Plug in', 'plug') : button('Unplug', 'unplug'))}
      </div>
      {!health.online && <p class="problem">Offline: {health.problem}</p>}
      <p class={health.overloaded ? 'pending' : 'dim'}>
        <meter value={health.load} aria-label="Load" /> {Math.round(health.load * 100)}% load, {health.queue} waiting
        {health.overloaded && ', polls are late'}
      </p>
      {health.devices.map(
        ({ unit_id: unit, online, latency_ms: latency, timeouts, errors, damaged_frames: damaged }) => (
          <div class="line" key={unit} data-stop>
            <span class="label">
              Unit {unit} <Status isOnline={online} />
              <small class="dim counts">
                {latency ?? '—'} ms, {timeouts} timeouts, {errors} errors, {damaged} damaged frames
              </small>
            </span>
            {faults &&
              (faults.devices.find((each) => each.unit === unit)?.silent
                ? button('Revive', 'answer', unit)
                : button('Silence', 'silence', unit))}
            {faults && button('Reboot', 'power-cycle', unit)}
          </div>
        ),
      )}
    </section>
  );
}

function Log({ lines }: { lines: readonly LogLine[] }): JSX.Element {
  return (
    <ol class="log">
      {lines.map(({ date, subject, text, bad }, at) => (
        <li key={at}>
          <time>{new Date(date).toTimeString().slice(0, 8)}</time> {subject}{' '}
          <span class={bad ? 'failed' : 'dim'}>{text}</span>
        </li>
      ))}
    </ol>
  );
}
