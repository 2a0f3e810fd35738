import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';

/** A text with a button that copies it. */
export function Copyable({ label, text }: { label: string; text: string }): JSX.Element {
  const code = useRef<HTMLElement>(null);
  const copy = (): void => {
    getSelection()?.selectAllChildren(code.current as HTMLElement);
    // The newer clipboard API is withheld from a page on plain HTTP.
    document.execCommand('copy');
  };
  return (
    <div class="copyable" data-stop>
      <small class="dim">{label}</small>
      <code ref={code}>{text}</code>
      <button type="button" aria-label={`Copy ${text}`} onClick={copy}>
        Copy
      </button>
    </div>
  );
}
