import type { JSX } from 'preact';
import type { Curves } from '../../messages.js';
import { bridge, mayOperate } from '../connection.js';
import { buttonsOf, RowControl } from '../controls/control.js';
import { Icon } from '../icon.js';
import { noteOn } from '../notes.js';
import { type Item, isOperable, type MemberItem } from '../outline.js';
import { presentState, Title, Value } from '../value.js';
import { Sparkline } from './sparkline.js';

/** A reason with more characters than this does not fit in place of a tile's value. */
const LONG_REASON = 60;

/** The name of a row on its card, where the device and the section are named already. */
function nameOnCard(item: Item): string {
  const { kind, parent, owner, title } = item;
  if (item === owner) return 'Value';
  return !kind && parent?.declaration && parent !== owner ? `${parent.title} · ${title}` : title;
}

/**
 * A row's name and its note. Only a fault and the like take a line of their own. A note that comes and goes with each
 * command would move the controls below it from under the pointer.
 */
function Label({ item, text = nameOnCard(item) }: { item: Item; text?: string }): JSX.Element {
  const note = noteOn(item);
  return (
    <span class="label">
      <Title item={item} text={text} />
      {(note?.about === 'interlock' || note?.about === 'timer') && (
        <span class="pending" role="img" aria-label={note.text} title={note.text}>
          <Icon name={note.about} />
        </span>
      )}
    </span>
  );
}

function Reason({ item }: { item: Item }): JSX.Element | null {
  const note = noteOn(item);
  return note?.about === 'fault' || note?.about === 'state' ? <p class={`note ${note.tone}`}>{note.text}</p> : null;
}

/** A main value, large and with its sparkline. A remark in its label, such as `(import is positive)`, goes below it. */
export function Tile({ item, curves }: { item: MemberItem; curves?: Curves }): JSX.Element {
  const [, name, remark] = /^(.+?)(?: \((.{12,})\))?$/s.exec(nameOnCard(item)) ?? [];
  const note = noteOn(item);
  const hasFault = note?.about === 'fault';
  return (
    <li
      class={`tile ${hasFault ? 'faulty' : ''} ${hasFault && note.text.length > LONG_REASON ? 'wide' : ''}`}
      data-path={item.path}
      data-stop
    >
      <Label item={item} text={name} />
      {!hasFault && <Value item={item} />}
      {remark && !hasFault && <small class="dim">{remark}</small>}
      <Reason item={item} />
      {!hasFault && <Sparkline curves={curves} />}
    </li>
  );
}

/** One of a bank of switches. It lights up while the hardware reports it as on. */
export function Switch({ item }: { item: MemberItem }): JSX.Element {
  const hasFault = noteOn(item)?.about === 'fault';
  return (
    <li
      class={`${presentState(item) === 'ON' ? 'lit' : ''} ${hasFault ? 'faulty' : ''}`}
      data-path={item.path}
      data-stop
    >
      <Label item={item} />
      <RowControl item={item} />
      {item.declaration.source !== 'assumed' || hasFault ? <Reason item={item} /> : <LastSent item={item} />}
    </li>
  );
}

function LastSent({ item }: { item: Item }): JSX.Element {
  const sent = bridge.cells.get(item.path)?.value;
  return <p class="note">{sent ? `Last sent: ${sent.toLowerCase()}` : 'No read-back'}</p>;
}

/** A reading or an output. The buttons of a switch show its state, so that needs no value beside them. */
export function Line({ item }: { item: MemberItem }): JSX.Element {
  const { path, declaration } = item;
  const showsState = isOperable(declaration) && buttonsOf(declaration) !== undefined;
  return (
    <li class={`line ${isOperable(declaration) && declaration.hasRange ? 'ranged' : ''}`} data-path={path} data-stop>
      <Label item={item} />
      {!showsState && <Value item={item} />}
      <RowControl item={item} room="slider" />
      <Reason item={item} />
    </li>
  );
}

/** The actions of a cover, side by side as on its wall switch. */
export function CoverButtons({ actions }: { actions: readonly MemberItem[] }): JSX.Element {
  const inOrder = ['open', 'stop', 'close'].flatMap((name) => actions.filter((each) => each.declaration.name === name));
  return (
    <li class="line" data-stop>
      <div class="control cover" key={bridge.layoutCount}>
        {inOrder.map(({ path, title, fullTitle, declaration }) => (
          <button
            key={path}
            type="button"
            class={declaration.name}
            aria-label={fullTitle}
            disabled={!mayOperate() || bridge.cells.get(path)?.offline !== undefined}
            onClick={() => bridge.command(fullTitle, { address: path, payload: 'go' })}
          >
            {title}
          </button>
        ))}
      </div>
      {inOrder.map((item) => (
        <Reason key={item.path} item={item} />
      ))}
    </li>
  );
}
