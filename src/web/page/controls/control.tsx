import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Declaration, Shape } from '../../messages.js';
import { bridge, mayOperate } from '../connection.js';
import { navigation } from '../navigation.js';
import { isOperable, type MemberItem } from '../outline.js';
import { presentState } from '../value.js';
import { inWords, readable, valueToSend } from '../value-text.js';
import { Field } from './field.js';
import { Slider } from './slider.js';

interface ControlProps {
  readonly address: string;
  readonly title: string;
  readonly declaration: Declaration;
  /** The present value. It is absent if the value is unknown or stale. */
  readonly value?: string;
  readonly offline?: boolean;
  /** There is room for a slider, or for a label at each argument. */
  readonly room?: 'slider' | 'all';
}

/** Options get a button each if there are so few and their names are so short together. */
const MOST_BUTTONS = { options: 4, characters: 16 };

/** Whether the control is too large for a line, as check boxes, a date with a time and several arguments are. */
export function needsRoom(declaration: Declaration): boolean {
  const shapes: Partial<Shape>[] = Object.values(declaration.args ?? { declaration });
  return shapes.length > 1 || shapes.some(({ type }) => type === 'flags' || type === 'timestamp');
}

/** The values that have a button each, if the control is made of such buttons. */
export function buttonsOf({ type, options = [] }: Declaration): readonly string[] | undefined {
  if (type === 'boolean') return ['OFF', 'ON'];
  const fits = options.length <= MOST_BUTTONS.options && options.join('').length <= MOST_BUTTONS.characters;
  return type === 'enum' && fits ? options : undefined;
}

/** The control of a row, or a button that opens the row's details if the control needs their room. */
export function RowControl({ item, room }: { item: MemberItem; room?: ControlProps['room'] }): JSX.Element | null {
  const { path, fullTitle, declaration } = item;
  if (!isOperable(declaration)) return null;
  const opener = declaration.args ? 'Run…' : 'Set…';
  if (room !== 'all' && needsRoom(declaration))
    return (
      <div class="control">
        <button type="button" aria-label={`${opener} ${fullTitle}`} onClick={() => navigation.choose(path)}>
          {opener}
        </button>
      </div>
    );
  const offline = bridge.cells.get(path)?.offline !== undefined;
  return <Control {...{ address: path, title: fullTitle, declaration, offline, room }} value={presentState(item)} />;
}

/**
 * The inputs and buttons that operate one property or action. They are made anew with each layout, so that no draft,
 * focus or half-made click passes on to the hardware that has the address after a reload.
 */
export function Control(props: ControlProps): JSX.Element {
  const buttons = buttonsOf(props.declaration);
  const key = bridge.layoutCount;
  return buttons ? <Choice key={key} {...props} buttons={buttons} /> : <Form key={key} {...props} />;
}

/** Each value has a button of its own, so that a click means the same even if the state changes just before it. */
function Choice(props: ControlProps & { buttons: readonly string[] }): JSX.Element {
  const { address, title, declaration, value, offline, buttons } = props;
  return (
    <div class={`control choice ${declaration.type}`} aria-busy={bridge.feedback.get(address)?.state === 'pending'}>
      {buttons.map((option) => (
        <button
          key={option}
          type="button"
          value={option}
          disabled={!mayOperate() || offline}
          aria-label={`${title} ${readable(declaration, option)}`}
          aria-pressed={value === option}
          onClick={() => bridge.command(title, { address, payload: JSON.stringify({ value: option }) })}
        >
          {readable(declaration, option)}
        </button>
      ))}
    </div>
  );
}

/** A field holds only what the user has entered, and nothing is sent until the button or Enter is pressed. */
function Form({ address, title, declaration, value, offline, room }: ControlProps): JSX.Element {
  const { args, hasRange } = declaration;
  const [drafts, setDrafts] = useState<ReadonlyMap<string, string>>(new Map());
  const draftOf = (key: string): string => drafts.get(key) ?? '';
  const edit = (key: string, text: string): void => setDrafts(new Map(drafts).set(key, text));
  const disabled = !mayOperate() || offline;
  const fields = Object.entries(args ?? { value: declaration as Shape });
  const isEdited = [...drafts.values()].some(Boolean);
  const isPending = bridge.feedback.get(address)?.state === 'pending';
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    // Sending empties the fields, so a second Enter would send an action's defaults, or the flags as they were before.
    if (!isEdited && (args ? isPending && fields.length > 0 : isPending || value !== undefined)) return;
    const form = new FormData(event.currentTarget as HTMLFormElement);
    const typed = fields.map(([key, shape]) => [key, valueToSend(shape, String(form.get(`field-${key}`)))]);
    const given = args ? typed.filter(([, text]) => text !== '') : typed;
    bridge.command(title, { address, payload: given.length > 0 ? JSON.stringify(Object.fromEntries(given)) : 'go' });
    setDrafts(new Map());
  };
  const discard = (event: KeyboardEvent): void => {
    if (event.key !== 'Escape' || !isEdited) return;
    event.stopPropagation();
    setDrafts(new Map());
  };
  return (
    <form
      class={`control ${room === 'all' ? 'roomy' : ''} ${isEdited ? 'edited' : ''}`}
      aria-busy={isPending}
      onSubmit={submit}
      onKeyDown={discard}
    >
      {fields.map(([key, shape]) => (
        <Field
          key={key}
          {...{ shape, value, disabled }}
          name={`field-${key}`}
          draft={draftOf(key)}
          edit={(text) => edit(key, text)}
          label={args ? `${title} ${key}` : `New value for ${title}`}
          hint={args && inWords(key)}
          isLabelled={room === 'all'}
        />
      ))}
      <span class="send" data-stop={(room === 'all' && fields.length > 0) || undefined}>
        <button type="submit" disabled={disabled} aria-label={`${args ? 'Run' : 'Set'} ${title}`}>
          {args ? 'Run' : 'Set'}
        </button>
      </span>
      {room && hasRange && (
        <Slider
          {...{ title, declaration, value, disabled }}
          draft={draftOf('value')}
          edit={(text) => edit('value', text)}
        />
      )}
    </form>
  );
}
