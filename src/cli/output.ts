import { hidePasswords } from '../model/hide-passwords.js';
import { escapeControls } from '../model/messages.js';

// Every command prints through these functions, so that no control character in a label, a file name or a device's
// text reaches the terminal.

/** Prints one line. A line break in the text is escaped too, so that it can't pass for a line of ours. */
export function printLine(text: string): void {
  console.log(escapeControls(text));
}

/** Prints text that has line breaks and tabs of its own. */
export function printText(text: string): void {
  console.log(escapeControls(text, { keepLayout: true }));
}

/** Prints many lines in batches, because the output for a very large rig is longer than a string can be. */
export function printLines(lines: Iterable<string>): void {
  const batch: string[] = [];
  for (const line of lines) if (batch.push(line) === 1000) printText(batch.splice(0).join('\n'));
  if (batch.length > 0) printText(batch.join('\n'));
}

/** Prints a value as JSON. The escapes are JSON's own, so a program reads the same value. */
export function printJson(value: unknown, indent = 2): void {
  printText(JSON.stringify(value, null, indent));
}

/** Prints one line on standard error. It may repeat an argument, so a password in it is hidden. */
export function printError(text: string): void {
  console.error(escapeControls(hidePasswords(text)));
}

/** Prints several lines on standard error, from which secrets have already been removed. */
export function printErrorText(text: string): void {
  console.error(escapeControls(text, { keepLayout: true }));
}

/** Replaces the line of progress on a terminal. An empty text clears it. */
export function showProgress(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${escapeControls(text)}`);
}
