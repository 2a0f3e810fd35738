import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Declaration, Shape } from '../messages.js';
import { bridge, mayOperate } from './connection.js';
import { type FieldProps, FlagsField } from './flags-field.js';
import { valueToSend } from './value-text.js';

interface ControlProps {
  readonly address: string;
  readonly title: string;
  readonly declaration: Declaration;
  /** The present value. It is absent if the value is unknown or stale. */
  readonly value?: string;
  readonly offline?: boolean;
}

/** Whether the control is too large for a row, as check boxes and a date with a time are. */
export function needsRoom(declaration: Declaration): boolean {
  const shapes: Partial<Shape>[] = Object.values(declaration.args ?? { declaration });
  return shapes.some(({ type }) => type === 'flags' || type === 'timestamp');
}

/**
 * The inputs and buttons that operate one property or action. A field holds only what the user typed, and nothing is
 * sent until a button is pressed. A switch has an ON and an OFF button, so that a click means the same even if the
 * state changes just before it.
 */
export function Control({ address, title, declaration, value, offline }: ControlProps): JSX.Element {
  const { args, type, name } = declaration;
  // Resetting the form does not reach the state of check boxes, so they are made anew after each submission.
  const [submissions, setSubmissions] = useState(0);
  const disabled = !mayOperate() || offline;
  const send = (fields: object): void =>
    bridge.command(title, address, Object.keys(fields).length > 0 ? JSON.stringify(fields) : 'go');
  if (type === 'boolean')
    return (
      <div class="control switch">
        {['OFF', 'ON'].map((side) => (
          <button
            key={side}
            type="button"
            class={side}
            disabled={disabled}
            aria-label={`${title} ${side}`}
            aria-pressed={value === side}
            onClick={() => send({ value: side })}
          >
            {side}
          </button>
        ))}
      </div>
    );
  const fields = Object.entries(args ?? { value: declaration as Shape });
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    const typed = fields.map(([key, shape]) => [key, valueToSend(shape, String(new FormData(form).get(key)))]);
    send(Object.fromEntries(args ? typed.filter(([, text]) => text !== '') : typed));
    HTMLFormElement.prototype.reset.call(form);
    setSubmissions(submissions + 1);
  };
  return (
    <form class="control" onSubmit={submit}>
      {fields.map(([key, shape]) => (
        <Field
          key={shape.type === 'flags' ? `${key} ${submissions}` : key}
          name={key}
          value={value}
          shape={shape}
          label={args ? `${title} ${key}` : `New value for ${title}`}
          hint={args && key}
          disabled={disabled}
        />
      ))}
      <button type="submit" disabled={disabled} aria-label={`${args ? 'Run' : 'Set'} ${title}`} title={args && name}>
        {args ? 'Run' : 'Set'}
      </button>
    </form>
  );
}

function Field(props: FieldProps): JSX.Element {
  const { name, shape, label, hint, disabled } = props;
  const { type, min, max } = shape;
  if (type === 'flags') return <FlagsField {...props} />;
  const options = type === 'boolean' ? ['OFF', 'ON'] : shape.options;
  const common = { name, disabled, required: shape.default === undefined, 'aria-label': label };
  if (type === 'time') return <input {...common} type="time" title={hint} />;
  if (type === 'timestamp')
    return <input {...common} type="datetime-local" step={1} max="9999-12-31T23:59:59" title={hint} />;
  const range = min !== undefined && max !== undefined ? `${min} to ${max}` : type;
  if (!options) return <input {...common} autocomplete="off" placeholder={hint ?? range} />;
  return (
    <select {...common}>
      <option value="">{hint ?? 'choose'}</option>
      {options.map((option) => (
        <option key={option} value={option}>
          {option}
        </option>
      ))}
    </select>
  );
}
