import { type DestinationStream, destination } from 'pino';

const MAX_UNWRITTEN = 8 * 1024 * 1024;
/** Lines are gathered for this many milliseconds, because a write costs about as much as a whole command. */
const GATHERING_TIME = 20;

/**
 * Standard output, for a log. A pipe that nobody reads must not hold up the devices, so lines are written in the
 * background, and dropped once too many wait.
 */
export function logOutput(): DestinationStream {
  const output = destination({ sync: false, maxLength: MAX_UNWRITTEN });
  let gathered = '';
  const flush = (): void => {
    if (gathered !== '') output.write(gathered);
    gathered = '';
  };
  process.on('exit', () => {
    // pino's own listener has written out what waited, and a write in the background would now be cut short.
    Object.assign(output, { sync: true });
    flush();
  });
  return {
    write(line) {
      if (gathered === '') setTimeout(flush, GATHERING_TIME);
      gathered += line;
    },
  };
}
