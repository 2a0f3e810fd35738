import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { FeedEntry, FeedKind } from '../messages.js';
import { bridge } from './connection.js';
import { Icon } from './icon.js';
import { navigation } from './navigation.js';
import { Timers } from './scenes.js';
import { TryRefusal } from './try-refusal.js';
import { Title } from './value.js';
import { ageText, asSentence } from './value-text.js';

const KINDS: Readonly<Record<FeedKind, readonly [name: string, tone: string]>> = {
  refused: ['Command failed', 'bad'],
  warning: ['Warning', 'warn'],
  near_miss: ['Wrong topic', 'warn'],
  read_error: ['Read error', 'bad'],
  offline: ['Offline', 'bad'],
  fall_back: ['Fall-back', 'info'],
  restore: ['Written again', 'info'],
};
const HEADING = 'Why did nothing happen?';
const LATEST = 3;
const ALL = 1000;

function useFeed(lines: number): readonly FeedEntry[] {
  useEffect(() => {
    bridge.want({ feed: lines });
    return () => bridge.want({ feed: 0 });
  }, [lines]);
  return bridge.view?.feed.slice(0, lines) ?? [];
}

/** The view of the whole feed, which can be narrowed to one kind. */
export function Events(): JSX.Element {
  const entries = useFeed(ALL);
  const [only, setOnly] = useState<FeedKind>();
  const kinds = (Object.keys(KINDS) as FeedKind[]).filter((kind) => entries.some((each) => each.kind === kind));
  return (
    <div class="scroller">
      <div class="sheet">
        <Timers />
        <section class="card" aria-label={HEADING}>
          <h2>{HEADING}</h2>
          {kinds.length > 1 && (
            <div class="chips" data-stop>
              {[undefined, ...kinds].map((kind) => (
                <button key={kind} type="button" aria-pressed={kind === only} onClick={() => setOnly(kind)}>
                  {kind ? KINDS[kind][0] : 'All'}
                </button>
              ))}
            </div>
          )}
          <Entries entries={entries.filter(({ kind }) => kind === (only ?? kind))} />
        </section>
      </div>
    </div>
  );
}

/** The newest lines of the feed, for the overview. */
export function LatestEvents(): JSX.Element {
  const entries = useFeed(LATEST);
  const left = (bridge.view?.feedLength ?? 0) - LATEST;
  return (
    <section class="card" aria-label={HEADING}>
      <h2>{HEADING}</h2>
      {!entries.some(({ kind }) => kind === 'refused') && <TryRefusal />}
      <Entries entries={entries} />
      {left > 0 && (
        <button type="button" class="more" onClick={() => navigation.show('events')}>
          {left} more <Icon name="next" />
        </button>
      )}
    </section>
  );
}

function Entries({ entries }: { entries: readonly FeedEntry[] }): JSX.Element {
  if (entries.length === 0)
    return (
      <p class="dim">Nothing has gone wrong. Failed commands, wrong topics, read errors and fall-backs show here.</p>
    );
  return (
    <ol class="feed">
      {entries.map((entry) => (
        <Entry key={entry.id} entry={entry} />
      ))}
    </ol>
  );
}

function Entry({ entry }: { entry: FeedEntry }): JSX.Element {
  const { kind, date, count, text, paths, pathCount, topic, meant, isOver } = entry;
  const [name, tone] = KINDS[kind];
  const items = paths.flatMap((path) => bridge.outline.byPath.get(path) ?? []);
  return (
    <li data-kind={kind} data-stop>
      <div class="feed-head">
        <b class={`pill ${isOver ? '' : tone}`}>{name}</b>
        {isOver && <b class="done">Over</b>}
        {count > 1 && <b class="count">{count} times</b>}
        <time title={new Date(date).toLocaleString()}>{ageText((bridge.view?.date ?? date) - date)}</time>
      </div>
      {items.length > 0 && (
        <p class="subjects">
          {items.map((item) => (
            <Title key={item.path} item={item} text={item.fullTitle} />
          ))}
          {pathCount > items.length && <span class="dim">and {pathCount - items.length} more</span>}
        </p>
      )}
      <p class="reason">{asSentence(text)}</p>
      {topic && (
        <p class="dim">
          Sent to <code>{topic}</code>
        </p>
      )}
      {meant && (
        <p>
          Send it to <code class="meant">{meant}</code>
        </p>
      )}
    </li>
  );
}
