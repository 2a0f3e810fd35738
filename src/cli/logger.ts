import { destination, type Logger, pino } from 'pino';

const MAX_UNWRITTEN = 8 * 1024 * 1024;

/** JSON lines, or readable ones on a terminal. */
export async function createLogger(level: string): Promise<Logger> {
  if (process.stdout.isTTY) {
    const { build } = await import('pino-pretty');
    return pino({ level, base: undefined }, build({ singleLine: true, sync: true }));
  }
  // Not synchronous: a log pipe that nobody reads must not hold up the line. Past the limit, lines are dropped.
  return pino({ level, base: undefined }, destination({ sync: false, maxLength: MAX_UNWRITTEN }));
}
