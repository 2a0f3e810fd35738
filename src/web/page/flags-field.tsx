import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Shape } from '../messages.js';

/** What each input field of a command is given. */
export interface FieldProps {
  readonly name: string;
  readonly shape: Shape;
  readonly label: string;
  readonly hint?: string;
  /** The present state. For flags it is a JSON array. */
  readonly value?: string;
  readonly disabled?: boolean;
}

/**
 * A check box for each flag. A command sets all flags at once, so a box that the user has not touched follows the
 * state. Otherwise changing one flag would clear the others.
 */
export function FlagsField({ name, shape, label, hint, value, disabled }: FieldProps): JSX.Element {
  const [touched, setTouched] = useState<ReadonlyMap<string, boolean>>(new Map());
  const present: readonly string[] = value === undefined ? ((shape.default as string[]) ?? []) : JSON.parse(value);
  // A bit without a name is listed only while it is set.
  const named = (shape.options ?? []).filter((flag, bit) => flag !== `bit${bit}`);
  const flags = [...new Set([...named, ...present, ...touched.keys()])];
  const checked = flags.filter((flag) => touched.get(flag) ?? present.includes(flag));
  return (
    <fieldset aria-label={label} disabled={disabled}>
      {hint && <legend>{hint}</legend>}
      <input type="hidden" name={name} value={JSON.stringify(checked)} />
      {flags.map((flag) => (
        <label key={flag}>
          <input
            type="checkbox"
            checked={checked.includes(flag)}
            onChange={(event) => setTouched(new Map(touched).set(flag, event.currentTarget.checked))}
          />
          {flag}
        </label>
      ))}
    </fieldset>
  );
}
