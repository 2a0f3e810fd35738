import { destination, type Logger, pino } from 'pino';
import type { Config } from '../config/config.js';
import { logOptions, rewriteStrings } from '../library/log-options.js';
import { escapeControls } from '../model/messages.js';

const MAX_UNWRITTEN = 8 * 1024 * 1024;

/** Makes the logger of `run` and `simulate`. It writes JSON lines, or readable lines on a terminal. */
export async function createLogger(level: string, { redact }: Config): Promise<Logger> {
  const options = logOptions(level, redact);
  if (process.stdout.isTTY) {
    const { build } = await import('pino-pretty');
    const pretty = build({ singleLine: true, sync: true });
    return pino(options, { write: (line) => void pretty.write(rewriteStrings(line, escapeForPretty)) });
  }
  // A log pipe that nobody reads must not hold up the devices, so writes are buffered, and dropped past the limit.
  return pino(options, destination({ sync: false, maxLength: MAX_UNWRITTEN }));
}

/** pino-pretty decodes JSON's escapes, so strings are escaped once more. Stack traces and hints keep their lines. */
function escapeForPretty(text: string): string {
  return text
    .split(/\n(?= {4}at | {2}mend: )/)
    .map((line) => escapeControls(line))
    .join('\n');
}
