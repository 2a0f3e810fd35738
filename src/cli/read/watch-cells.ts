import type { Range } from '../../drivers/modbus/cell-reader.js';
import { addressesIn } from '../../drivers/modbus/explorer/explore.js';
import { cellJson } from '../../drivers/modbus/explorer/findings.js';
import { describePlace, hexWord } from '../../drivers/modbus/explorer/places.js';
import type { Survey } from '../../drivers/modbus/explorer/survey.js';
import { TABLES } from '../../drivers/modbus/pdu.js';
import { atMost, systemClock } from '../../link/clock.js';
import { printError, printJson, printLine } from '../output.js';
import { stopOrClosedPipe } from '../signals.js';
import { summaryAt } from './report.js';

/** Reads the places again and again, and prints each address whose cell or plausible reading has changed. */
export async function watchCells(
  survey: Survey,
  places: readonly Range[],
  { interval, json }: { readonly interval: number; readonly json?: boolean },
): Promise<void> {
  const stop = stopOrClosedPipe();
  const cells = places.flatMap((place) =>
    addressesIn(place).map((start) => ({ table: place.table, start, end: start + 1 })),
  );
  const describe = ({ table, start }: Range): string => {
    const cell = survey.at(table, start);
    if (typeof cell !== 'number') return `unknown: ${cell}`;
    return `${TABLES[table].bits ? '' : `${hexWord(cell)}  `}${summaryAt(survey, table, start)}`.trimEnd();
  };
  printError('Watching for changes. Ctrl-C ends it.');
  for (let earlier = cells.map(describe); !(await atMost(systemClock, interval, stop)); ) {
    await survey.refresh();
    const [time, now] = [new Date(), cells.map(describe)];
    for (const [at, cell] of cells.entries()) {
      if (now[at] === earlier[at]) continue;
      if (json) printJson({ time, ...cellJson(survey, cell.table, cell.start) }, 0);
      else printLine(`${time.toTimeString().slice(0, 8)}  ${describePlace(cell)}: ${now[at]}`);
    }
    earlier = now;
  }
}
