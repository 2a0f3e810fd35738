import { type Logger, pino } from 'pino';
import type { Config } from '../config/config.js';
import { logOptions, rewriteStrings } from '../library/log-options.js';
import { escapeControls } from '../model/messages.js';
import { logOutput } from './log-output.js';

/** Makes the logger of `run` and `simulate`. It writes JSON lines, or readable lines on a terminal. */
export async function createLogger(level: string, { redact }: Config): Promise<Logger> {
  const options = logOptions(level, redact);
  if (process.stdout.isTTY) {
    const { build } = await import('pino-pretty');
    const pretty = build({ singleLine: true, sync: true });
    return pino(options, { write: (line) => void pretty.write(rewriteStrings(line, escapeForPretty)) });
  }
  return pino(options, logOutput());
}

/** pino-pretty decodes JSON's escapes, so strings are escaped once more. Stack traces and hints keep their lines. */
function escapeForPretty(text: string): string {
  return text
    .split(/\n(?= {4}at | {2}fix: )/)
    .map((line) => escapeControls(line))
    .join('\n');
}
