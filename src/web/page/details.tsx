import type { JSX } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import { formatTime } from '../../model/times.js';
import type { Declaration, Detail, Layout } from '../messages.js';
import { bridge } from './connection.js';
import { Control, needsRoom } from './control.js';
import { groupsBelow, type Item, isOperable } from './outline.js';
import { durationText, noteOn } from './tree.js';
import { exampleOf, readable } from './value-text.js';

/** The panel for the chosen row: its plot, its topics, and the controls for the groups below it. */
export function Details({ item, items, layout }: { item: Item; items: readonly Item[]; layout: Layout }): JSX.Element {
  const groups = useMemo(() => (item.hasRows ? groupsBelow(items, item) : []), [items, item]);
  const detail = bridge.view?.detail?.path === item.path ? bridge.view.detail : undefined;
  const { declaration } = item;
  const cell = bridge.cells.get(item.path);
  const [tone, note] = noteOn(item, cell);
  const value = cell?.stale || !bridge.live ? undefined : cell?.value;
  return (
    <section aria-label="Details">
      <h2>
        {item.fullTitle} <span class="tag">{item.path}</span>
      </h2>
      {note && <p class={tone}>{note}</p>}
      {value !== undefined && declaration && declaration.source !== 'assumed' && needsRoom(declaration) && (
        <p class="state">
          {readable(declaration, value)}
          {declaration.type === 'timestamp' && <span class="tag"> in your time zone; the state is {value}</span>}
        </p>
      )}
      {isOperable(declaration) && (Object.keys(declaration.args ?? {}).length > 1 || needsRoom(declaration)) && (
        <div class="roomy">
          <Control
            address={item.path}
            title={item.fullTitle}
            declaration={declaration}
            value={value}
            offline={cell?.offline !== undefined}
          />
        </div>
      )}
      {groups.map(({ address, title, declaration }) => (
        <div class={needsRoom(declaration) ? 'roomy' : 'line'} key={address}>
          <span>{title}</span>
          <Control address={address} title={`${title} of ${item.title}`} declaration={declaration} />
        </div>
      ))}
      {detail && declaration && (
        <>
          {declaration.source !== 'assumed' && <Plot history={detail.history} declaration={declaration} />}
          {detail.stateTopics.map((topic, at) => (
            <Copyable key={topic} label={at === 0 ? 'State topic' : 'Also on'} text={topic} />
          ))}
          {isOperable(declaration) && (
            <>
              <Copyable label="Command topic" text={detail.commandTopic} />
              <Copyable label="From a shell" text={publishLine(layout, detail.commandTopic, declaration)} />
            </>
          )}
        </>
      )}
    </section>
  );
}

function publishLine({ broker, user }: Layout, topic: string, declaration: Declaration): string {
  const quoted = (word: string): string => (/^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  const args = Object.entries(declaration.args ?? {}).map(([key, shape]) => [key, exampleOf(shape)]);
  const forAction = args.length > 0 ? JSON.stringify(Object.fromEntries(args)) : 'go';
  const value = declaration.safe ?? exampleOf(declaration);
  const payload = declaration.args ? forAction : Array.isArray(value) ? JSON.stringify(value) : String(value);
  const host = ['0.0.0.0', '[::]'].includes(broker.host) ? location.hostname : broker.host;
  return [
    ...['mosquitto_pub', '-t', topic, '-m', payload, '-h', host.replace(/^\[|\]$/g, '')],
    ...(broker.port ? ['-p', broker.port] : []),
    ...(broker.tls ? ['--cafile', 'CA_FILE'] : []),
    ...(user ? ['-u', user, '-P', 'PASSWORD'] : []),
  ]
    .map(quoted)
    .join(' ');
}

function Copyable({ label, text }: { label: string; text: string }): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const copy = (): void => {
    input.current?.select();
    // The newer clipboard API is withheld from a page on plain HTTP.
    document.execCommand('copy');
  };
  return (
    <div class="copyable">
      <label>
        {label}
        <input ref={input} readOnly value={text} />
      </label>
      <button type="button" aria-label={`Copy ${text}`} onClick={copy}>
        Copy
      </button>
    </div>
  );
}

/** Plots a value's history as steps, since a value holds until the next one. Gaps show where it was not known. */
function Plot({
  history,
  declaration: { type, unit = '' },
}: {
  history: Detail['history'];
  declaration: Declaration;
}): JSX.Element | null {
  const values = history.flatMap(([, value]) => value ?? []);
  if (values.length === 0) return null;
  const [low, high, span] = [Math.min(...values), Math.max(...values), history[0]?.[0] || 1];
  const x = (age: number): number => 300 * (1 - age / span);
  const steps = history.map(([age, value], at) => {
    if (value === null) return '';
    const y = high === low ? 35 : 65 - (60 * (value - low)) / (high - low);
    return `${typeof history[at - 1]?.[1] === 'number' ? 'L' : 'M'}${x(age)} ${y}H${x(history[at + 1]?.[0] ?? 0)}`;
  });
  const ends = [...new Set([low, high])].map((end) => (type === 'time' ? formatTime(end) : end));
  const caption = `${ends.join(' to ')} ${unit} over the last ${durationText(span)}`;
  return (
    <figure>
      <svg viewBox="0 0 300 70" preserveAspectRatio="none" role="img" aria-label="Recent history">
        <path d={steps.join('')} />
      </svg>
      <figcaption>{caption}</figcaption>
    </figure>
  );
}
