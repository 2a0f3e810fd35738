import type { LoggerOptions } from 'pino';
import { escapeControls } from '../model/messages.js';

type Rewrite = (text: string) => string;

/**
 * The pino options of the command line and the library. They make each JSON line safe to show: `redact` hides the
 * secrets in it, and the control characters that JSON leaves raw are escaped.
 */
export function logOptions(level: string, redact: Rewrite): LoggerOptions {
  const streamWrite = (line: string): string =>
    escapeControls(redact(line) === line ? line : rewriteStrings(line, redact), { keepLayout: true });
  return { level, base: undefined, hooks: { streamWrite } };
}

/** Rewrites each string in a line of JSON, keys included, and leaves the JSON valid. */
export function rewriteStrings(line: string, rewrite: Rewrite): string {
  return line.replace(/"[^"\\]*(?:\\.[^"\\]*)*"/g, (literal) => JSON.stringify(rewrite(JSON.parse(literal))));
}
