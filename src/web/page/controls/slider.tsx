import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import type { Declaration } from '../../messages.js';
import type { FieldProps } from './flags-field.js';

interface SliderProps extends Pick<FieldProps, 'value' | 'disabled' | 'draft' | 'edit'> {
  readonly title: string;
  readonly declaration: Declaration;
}

/**
 * Fills in a number's field, and sends nothing. The filled part of the track is always the reported value. The thumb
 * leaves it only for a draft, and then has another colour.
 */
export function Slider({ title, declaration, value, disabled, draft, edit }: SliderProps): JSX.Element {
  const { min = 0, max = 0, step = Number(`1e${Math.floor(Math.log10(max - min || 1)) - 2}`) } = declaration;
  const filled = value === undefined ? 0 : Math.min(Math.max((Number(value) - min) / (max - min), 0), 1);
  const shown = draft && Number.isFinite(Number(draft)) ? draft : value;
  const draftBefore = useRef('');
  return (
    <input
      type="range"
      class={shown === undefined ? 'unknown' : ''}
      {...{ min, max, step, disabled }}
      value={shown ?? min}
      style={{ '--filled': `${100 * filled}%` }}
      aria-label={`Slider for ${title}`}
      aria-valuetext={draft ? `${draft}, not sent yet` : (value ?? 'unknown')}
      // A finger that lands on the slider and then scrolls the page has entered nothing.
      onPointerDown={() => {
        draftBefore.current = draft;
      }}
      onPointerCancel={() => edit(draftBefore.current)}
      onInput={({ currentTarget }) => edit(currentTarget.value)}
    />
  );
}
