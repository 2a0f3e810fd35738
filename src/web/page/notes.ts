import type { Cell, Declaration, Timer } from '../messages.js';
import { bridge } from './connection.js';
import type { Item } from './outline.js';
import { ageText, asSentence, durationText, readable } from './value-text.js';

/** What a row says beside its value. `about` tells a card how much room to give it. */
export interface Note {
  readonly about: 'offline' | 'progress' | 'fault' | 'interlock' | 'timer' | 'state' | 'source';
  readonly tone: '' | 'pending' | 'done' | 'warned' | 'failed';
  readonly text: string;
}

/** Returns the most important note for a row, if there is any. */
export function noteOn({ path, declaration, parent }: Item): Note | undefined {
  const cell = bridge.cells.get(path);
  const feedback = bridge.feedback.get(path);
  const timer = bridge.view?.timers.find((each) => each.path === path);
  const note = (about: Note['about'], tone: Note['tone'], text: string): Note => ({ about, tone, text });
  if (timer?.failing) return note('fault', 'failed', asSentence(timerText(timer)));
  if (cell?.offline && feedback?.state !== 'pending') {
    const isSaidAbove = parent && bridge.cells.get(parent.path)?.offline === cell.offline;
    return note('offline', 'failed', isSaidAbove ? 'Offline' : `Offline: ${cell.offline}`);
  }
  if (feedback) {
    const { state, text } = feedback;
    return note(state === 'pending' || state === 'done' ? 'progress' : 'fault', state, asSentence(text));
  }
  if (cell?.unknown)
    return cell.isAbsent
      ? note('state', '', asSentence(cell.unknown))
      : note('fault', 'failed', asSentence(cell.unknown));
  if (cell?.stale) return note('fault', 'warned', 'A write went unanswered, so the value may have changed');
  if (cell?.blocked) return note('interlock', 'pending', asSentence(cell.blocked));
  if (timer) return note('timer', 'pending', asSentence(timerText(timer)));
  if (!declaration || !cell) return undefined;
  const state = stateText(declaration, cell);
  const source = declaration.estimated ? 'Estimated' : SOURCES[declaration.source ?? ''];
  return state ? note('state', '', state) : source ? note('source', '', source) : undefined;
}

const SOURCES: Readonly<Record<string, string>> = { formula: 'Derived', bridge: 'Held by the bridge' };

/** Says why a value that has no fault shows a dash. */
function stateText(declaration: Declaration, { value, occurrence }: Cell): string | undefined {
  const { type, momentary, source } = declaration;
  if (momentary) {
    if (!occurrence) return 'None yet';
    return `Last: ${readable(declaration, occurrence.value)}, ${ageText(occurrence.age)}; ${occurrence.count} so far`;
  }
  if (source === 'assumed') return `Can't be read${value ? `; last sent: ${readable(declaration, value)}` : ''}`;
  if (!type || value !== undefined) return undefined;
  return source === 'bridge' ? 'Not set yet' : 'Not read yet';
}

export function timerText({ left, failing, stranded }: Timer): string {
  if (stranded) return `check it yourself: ${stranded}`;
  return failing ? 'could not be made safe; still trying' : `safe in ${durationText(left)}`;
}
