import type { JSX } from 'preact';

/** Each icon is one stroked path on a grid of 24 by 24. */
const PATHS = {
  overview: 'M4 4h7v9H4zM14 4h6v5h-6zM14 12h6v8h-6zM4 16h7v4H4z',
  tree: 'M4 5h16M7 5v14h3M7 12h3M14 12h6M14 19h6',
  plots: 'M4 4v16h16M8 15l4-6 3 4 5-7',
  events: 'M12 4 3 20h18zM12 10v5M12 17.5v.01',
  registers: 'M7 7h10v10H7zM10 3v4M14 3v4M10 17v4M14 17v4M3 10h4M3 14h4M17 10h4M17 14h4',
  diagnostics: 'M3 12h4l3-7 4 14 3-7h4',
  reload: 'M20 12a8 8 0 1 1-2.5-5.8L20 9M20 4v5h-5',
  search: 'M4 11a7 7 0 1 0 14 0a7 7 0 1 0-14 0M16 16l5 5',
  close: 'M6 6l12 12M18 6 6 18',
  next: 'M9 6l6 6-6 6',
  back: 'M15 6l-6 6 6 6',
  timer: 'M4 12a8 8 0 1 0 16 0a8 8 0 1 0-16 0M12 8v4l3 2',
  interlock: 'M6 11h12v9H6zM9 11V8a3 3 0 0 1 6 0v3',
  plus: 'M12 5v14M5 12h14',
  minus: 'M5 12h14',
  download: 'M12 4v11M7 11l5 5 5-5M5 20h14',
} as const;

export function Icon({ name }: { name: keyof typeof PATHS }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

/** A button with no text. Its label is its tooltip too. */
export function IconButton(props: {
  icon: keyof typeof PATHS;
  label: string;
  disabled?: boolean;
  press(): void;
}): JSX.Element {
  const { icon, label, disabled, press } = props;
  return (
    <button type="button" class="square" aria-label={label} title={label} disabled={disabled} onClick={press}>
      <Icon name={icon} />
    </button>
  );
}
