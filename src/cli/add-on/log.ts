import { type Logger, levels, pino } from 'pino';
import { logOptions } from '../../library/log-options.js';
import { escapeControls } from '../../model/messages.js';
import { logOutput } from '../log-output.js';

/** Makes a logger for the add-on's Log tab, where people read it: one plain line for each entry, and no JSON. */
export function createAddOnLogger(level: string, redact: (text: string) => string): Logger {
  const output = logOutput();
  return pino(logOptions(level, redact), { write: (line) => void output.write(`${readable(line)}\n`) });
}

function readable(line: string): string {
  const { level, time, msg, ...fields } = JSON.parse(line) as { level: number; time: number; msg: string };
  const details = Object.keys(fields).length > 0 ? ` ${JSON.stringify(fields)}` : '';
  // Swedish dates are in the order of ISO 8601, and this gives them in the local time zone.
  const date = new Date(time).toLocaleString('sv');
  return escapeControls(`${date} ${levels.labels[level]?.toUpperCase()} ${msg}${details}`);
}
