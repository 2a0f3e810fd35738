import type { JSX } from 'preact';
import type { Declaration } from '../../messages.js';
import { readable } from '../value-text.js';
import { type FieldProps, FlagsField } from './flags-field.js';

/** The input for one value or argument, by its type. */
export function Field(props: FieldProps): JSX.Element {
  const { shape, hint, isLabelled } = props;
  if (shape.type === 'flags') return <FlagsField {...props} />;
  const unit = shape.unit && ` (${shape.unit})`;
  return (
    <span class={`field ${shape.type}`} data-stop={isLabelled || undefined}>
      {isLabelled && hint && (
        <small>
          {hint}
          {unit}
        </small>
      )}
      <Input {...props} />
    </span>
  );
}

function Input({ name, shape, label, hint, isLabelled, disabled, draft, edit }: FieldProps): JSX.Element {
  const { type } = shape;
  const common = {
    ...{ name, disabled, value: draft, required: shape.default === undefined, 'aria-label': label, title: hint },
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => edit(currentTarget.value),
  };
  if (type === 'time') return <input {...common} type="time" />;
  if (type === 'timestamp') return <input {...common} type="datetime-local" step={1} max="9999-12-31T23:59:59" />;
  const options = type === 'boolean' ? ['OFF', 'ON'] : shape.options;
  const prompt = isLabelled ? undefined : hint;
  if (options)
    return (
      <select {...common}>
        <option value="">{prompt ?? 'Choose'}</option>
        {options.map((option) => (
          <option key={option} value={option}>
            {readable(shape, option)}
          </option>
        ))}
      </select>
    );
  // The keypad that a phone shows for decimals has no minus sign.
  const inputMode = type === 'number' && (shape.min ?? -1) >= 0 ? 'decimal' : 'text';
  return (
    <input {...common} type="text" inputMode={inputMode} autocomplete="off" placeholder={prompt ?? expected(shape)} />
  );
}

/** What a field takes. The limits of a format on the wire, such as 65535, are no help to the user and are left out. */
function expected({ type, min, max, unit, hasRange, default: usual }: Partial<Declaration>): string {
  if (usual !== undefined) return String(usual);
  if (type !== 'number') return 'Text';
  if (min === undefined || max === undefined || hasRange === false) return unit ?? 'Number';
  return `${min}${min < 0 ? ' to ' : '–'}${max}`;
}
