import type { JSX } from 'preact';
import type { Shape } from '../../messages.js';
import { inWords } from '../value-text.js';

/** What each input field of a command is given. */
export interface FieldProps {
  readonly name: string;
  readonly shape: Shape;
  readonly label: string;
  /** The name of an action's argument. */
  readonly hint?: string;
  /** There is room for the hint above the field. */
  readonly isLabelled: boolean;
  /** The present state. For flags it is a JSON array. */
  readonly value?: string;
  readonly disabled?: boolean;
  /** What the user has entered and not yet sent. */
  readonly draft: string;
  edit(draft: string): void;
}

/**
 * A check box for each flag. A command sets all flags at once, so a box that the user has not touched follows the
 * state. Otherwise changing one flag would clear the others. The draft lists the touched boxes.
 */
export function FlagsField({ name, shape, label, hint, value, disabled, draft, edit }: FieldProps): JSX.Element {
  const touched = new Map<string, boolean>(JSON.parse(draft || '[]'));
  const present: readonly string[] = value === undefined ? ((shape.default as string[]) ?? []) : JSON.parse(value);
  // A bit without a name is listed only while it is set.
  const named = (shape.options ?? []).filter((flag, bit) => flag !== `bit${bit}`);
  const flags = [...new Set([...named, ...present, ...touched.keys()])];
  const checked = flags.filter((flag) => touched.get(flag) ?? present.includes(flag));
  return (
    <fieldset aria-label={label} disabled={disabled} data-stop>
      {hint && <legend>{hint}</legend>}
      <input type="hidden" name={name} value={JSON.stringify(checked)} />
      {flags.map((flag) => (
        <label key={flag}>
          <input
            type="checkbox"
            checked={checked.includes(flag)}
            onChange={(event) => edit(JSON.stringify([...touched.set(flag, event.currentTarget.checked)]))}
          />
          {inWords(flag)}
        </label>
      ))}
      {value === undefined && !hint && (
        <p class="note warned">The present flags are not known. Set clears each flag that is not ticked.</p>
      )}
    </fieldset>
  );
}
