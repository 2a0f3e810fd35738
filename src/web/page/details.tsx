import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { Declaration, Layout } from '../messages.js';
import { bridge } from './connection.js';
import { Control, needsRoom, RowControl } from './controls/control.js';
import { Copyable } from './copyable.js';
import { useWatched } from './hooks.js';
import { IconButton } from './icon.js';
import { navigation } from './navigation.js';
import { noteOn } from './notes.js';
import { groupsBelow, type Item, isMember, isOperable, isPlottable } from './outline.js';
import { ExportButton, HistoryCharts } from './plots/history-charts.js';
import { presentState, Value } from './value.js';
import { exampleOf } from './value-text.js';

const LAST_HOUR = { span: 3600_000 };

/** The panel for the chosen row: its control, its plot, its topics, and the controls for the groups below it. */
export function Details({ item, layout }: { item: Item; layout: Layout }): JSX.Element {
  const { path, fullTitle, product, declaration } = item;
  const groups = useMemo(() => groupsBelow(item), [item]);
  const alone = useMemo(() => [item], [item]);
  const detail = bridge.view?.detail?.path === path ? bridge.view.detail : undefined;
  const note = noteOn(item);
  const panel = useRef<HTMLElement>(null);
  useWatched(alone);
  useEffect(() => bridge.want({ detail: path }), [path]);
  useLayoutEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    const element = panel.current;
    element?.focus();
    return () => void (element?.contains(document.activeElement) && queueMicrotask(() => opener?.focus()));
  }, []);
  return (
    <aside class="details" aria-label="Details" tabIndex={-1} ref={panel}>
      <div class="details-head">
        <h2>{fullTitle}</h2>
        <IconButton icon="close" label="Close the details" press={() => navigation.choose(undefined)} />
      </div>
      <p class="dim">{[product, path].filter(Boolean).join(' · ')}</p>
      {isMember(item) && <Value item={item} />}
      {isMember(item) && declaration?.type === 'timestamp' && presentState(item) && (
        <p class="dim">This is in your time zone. The state is {presentState(item)}.</p>
      )}
      {note && <p class={`note ${note.tone}`}>{note.text}</p>}
      {isMember(item) && isOperable(declaration) && (
        <div class="operate" data-stop={!needsRoom(item.declaration) || undefined}>
          <RowControl item={item} room="all" />
        </div>
      )}
      {groups.length > 0 && <h3>Groups</h3>}
      {groups.map((group) => (
        <div class="line" key={group.address} data-stop={!needsRoom(group.declaration) || undefined}>
          <span class="label">{group.title}</span>
          <Control
            {...group}
            title={`${group.title} of ${fullTitle}`}
            room={needsRoom(group.declaration) ? 'all' : undefined}
          />
        </div>
      ))}
      {declaration?.type && declaration.source !== 'assumed' && (
        <>
          <h3>History</h3>
          {isPlottable(item) && <HistoryCharts items={alone} range={LAST_HOUR} height={200} />}
          <div class="buttons" data-stop>
            {isPlottable(item) && (
              <button
                type="button"
                onClick={() => navigation.plot([...new Set([...(navigation.plotted ?? []), path])])}
              >
                Add to the plots
              </button>
            )}
            <ExportButton items={alone} range={{}} />
          </div>
        </>
      )}
      {detail && declaration && (
        <>
          <h3>MQTT</h3>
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
    </aside>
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
