import { navigation, VIEWS, type ViewName } from './navigation.js';

// The page's keys. An element with `data-stop` is a line that the up and down arrows stop at. No key here sends a
// command: they only move the focus, or change the view.

const FOCUSABLE = ':is(button, a[href], input:not([type=hidden]), select):not(:disabled, [tabindex="-1"])';
const TAKES_A_SLASH = '[type=search], [type=text]:not(.field.number *)';

const isShown = (element: Element): boolean => element.getClientRects().length > 0;

function focusablesIn(element: Element): HTMLElement[] {
  return [...element.querySelectorAll<HTMLElement>(FOCUSABLE)].filter(isShown);
}

/** Focuses the line's control, or its name if it has none. */
function enter(stop: Element | undefined): void {
  if (!stop) return;
  const all = focusablesIn(stop);
  const controls = all.filter((element) => element.closest('.control'));
  (controls[0] ?? all[0])?.focus({ preventScroll: true });
  stop.scrollIntoView({ block: 'nearest' });
}

function moveVertically(from: HTMLElement, step: number): void {
  const area = from.closest('aside') ?? document.querySelector('main');
  const stops = [...(area?.querySelectorAll('[data-stop]') ?? [])].filter((stop) => focusablesIn(stop).length > 0);
  const side = step > 0 ? Node.DOCUMENT_POSITION_FOLLOWING : Node.DOCUMENT_POSITION_PRECEDING;
  const ahead = stops.filter((stop) => !stop.contains(from) && from.compareDocumentPosition(stop) & side);
  const next = area?.contains(from) ? ahead.at(step > 0 ? 0 : -1) : stops[0];
  if (next) enter(next);
  else if (step < 0) focusSearch();
}

function moveSideways(from: HTMLElement, step: number): boolean {
  const line = from.closest('[data-stop], nav');
  // In a field that holds something, these keys move the caret, the slider or the part of a time.
  const needsKeys = from instanceof HTMLInputElement && (from.type === 'text' ? from.value : from.type !== 'checkbox');
  if (!line || needsKeys) return false;
  const all = focusablesIn(line);
  all[all.indexOf(from) + step]?.focus();
  return true;
}

function focusSearch(): void {
  const search = document.querySelector<HTMLInputElement>('#search');
  search?.focus();
  search?.select();
}

/** Tells whether the key has been dealt with. */
function handle({ key, repeat, target }: KeyboardEvent): boolean {
  const from = target as HTMLElement;
  // A key that is held down must not press a button again and again.
  if (key === 'Enter') return repeat;
  if (from.closest('dialog, .login')) return false;
  if (key === 'ArrowLeft' || key === 'ArrowRight') return moveSideways(from, key === 'ArrowLeft' ? -1 : 1);
  if (key === 'ArrowUp' || key === 'ArrowDown') {
    // With the focus nowhere, the user is scrolling. A Space after that must not find a button to press.
    if (from === document.body) return false;
    moveVertically(from, key === 'ArrowUp' ? -1 : 1);
    return true;
  }
  if (key === 'Escape') return stepBack();
  const view = VIEWS[Number(key) - 1];
  if (view && !from.matches('input, select')) showView(view);
  else if (key === '/' && !from.matches(TAKES_A_SLASH)) focusSearch();
  else return false;
  return true;
}

function showView(view: ViewName): void {
  const tab = document.querySelector<HTMLElement>(`nav [href^="#${view}"]`);
  tab?.focus();
  tab?.click();
}

/** Closes the details, or else ends the search and is ready for the next. */
function stepBack(): boolean {
  if (navigation.chosen !== undefined) navigation.choose(undefined);
  else {
    navigation.search('');
    focusSearch();
  }
  return true;
}

export function listenForKeys(): void {
  document.addEventListener('keydown', (event) => {
    if (!event.ctrlKey && !event.metaKey && !event.altKey && handle(event)) event.preventDefault();
  });
}
