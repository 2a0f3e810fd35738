import type { JSX } from 'preact';
import { bridge } from './connection.js';
import { navigation } from './navigation.js';
import type { Item, MemberItem } from './outline.js';
import { readable } from './value-text.js';

/** The last value that the hardware has reported, and whether it may no longer hold. */
function reportOf({ path, declaration }: MemberItem): { state?: string; isStale: boolean } {
  const cell = bridge.cells.get(path);
  const state = declaration.source === 'assumed' ? undefined : cell?.value;
  return { state, isStale: state !== undefined && (cell?.stale === true || !bridge.live) };
}

/** The state, if the hardware has reported it and it still holds. A control shows no other. */
export function presentState(item: MemberItem): string | undefined {
  const { state, isStale } = reportOf(item);
  return isStale ? undefined : state;
}

/** A value with its unit. The tooltip has all its digits. */
export function Value({ item }: { item: MemberItem }): JSX.Element | null {
  const { declaration } = item;
  const { state, isStale } = reportOf(item);
  if (!declaration.type) return null;
  const isOn = declaration.type === 'boolean' && state === 'ON';
  return (
    <span class={`value ${declaration.type} ${isStale ? 'stale' : isOn ? 'on' : ''}`} title={state}>
      {isStale && <em>stale </em>}
      {state === undefined ? <span class="dim">—</span> : <b>{readable(declaration, state)}</b>}
      {state !== undefined && declaration.unit && <small> {declaration.unit}</small>}
    </span>
  );
}

/** Whether a device answers. Without a connection to the bridge, that is not known. */
export function Status({ isOnline, isAwaited }: { isOnline: boolean; isAwaited?: boolean }): JSX.Element {
  if (!bridge.live) return <b class="pill">Unknown</b>;
  if (isAwaited) return <b class="pill">Connecting</b>;
  return isOnline ? <b class="pill good">Online</b> : <b class="pill bad">Offline</b>;
}

/** A row's name, which opens its details. */
export function Title({ item, text = item.title }: { item: Item; text?: string }): JSX.Element {
  return (
    <button
      type="button"
      class="title"
      aria-label={`Details of ${item.fullTitle}`}
      onClick={() => navigation.choose(item.path)}
    >
      {text}
    </button>
  );
}
