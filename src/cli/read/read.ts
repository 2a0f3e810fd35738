import { checkWord } from '../../config/build/inheritance.js';
import { parseConfig } from '../../config/load-config.js';
import type { Range } from '../../drivers/modbus/cell-reader.js';
import { type Candidate, type Clues, explore } from '../../drivers/modbus/explorer/explore.js';
import { candidateJson, placeJson } from '../../drivers/modbus/explorer/findings.js';
import { ORDERS, type Order, propertyText } from '../../drivers/modbus/explorer/interpret.js';
import { parseExpectation } from '../../drivers/modbus/explorer/match.js';
import { describePlace, placesFor } from '../../drivers/modbus/explorer/places.js';
import { Survey } from '../../drivers/modbus/explorer/survey.js';
import { TABLES, type Table } from '../../drivers/modbus/pdu.js';
import { NUMBER_FORMATS } from '../../drivers/modbus/register-codec.js';
import { propertySchema } from '../../drivers/modbus/schema.js';
import { messageOf, SpecError } from '../../model/errors.js';
import { listed, quote } from '../../model/messages.js';
import {
  isNetworkPort,
  type LinkFlags,
  linkFor,
  linkSettings,
  pathFrom,
  toleranceIn,
  withPort,
  yamlScalar,
} from '../modbus-link.js';
import { checkNewFile, writeNewFile } from '../new-file.js';
import { printError, printJson, printLine, printText, showProgress } from '../output.js';
import { printCandidates, printPlace } from './report.js';
import { watchCells } from './watch-cells.js';

interface ReadFlags extends LinkFlags {
  readonly unit: number;
  readonly table?: Table;
  readonly format?: string;
  readonly order?: string;
  readonly scale?: number;
  readonly expect?: string;
  readonly name: string;
  readonly pick?: number;
  readonly out?: string;
  readonly watch?: boolean;
  readonly interval: number;
  readonly json?: boolean;
}

/** A rig file's own default, so that what works here works there. */
const DEFAULT_TIMEOUT = 500;

/** The command `read`: shows what a Modbus unit holds at an address, and how a rig file would read it. */
export async function read(port: string, address: string, flags: ReadFlags): Promise<void> {
  const { unit, out, timeout = DEFAULT_TIMEOUT } = flags;
  const link = linkFor(port, flags);
  const clues = cluesIn(flags);
  const places = placesIn(address, clues);
  if (unit === 0 && link.protocol !== 'modbus-tcp')
    throw new SpecError('unit 0 is the broadcast, which no device answers', '`rigbridge scan` finds the unit ids');
  checkWord(flags.name);
  if (out !== undefined && out !== '-') checkNewFile(out);

  warnOfOtherTable(address, flags.table);

  await withPort(link, [unit], async (line) => {
    const survey = new Survey((range) => {
      if (!flags.watch) showProgress(`Reading ${describePlace(range)}`);
      return line.read(unit, range, timeout);
    });
    const { candidates, omitted } = await explore(survey, places, clues)
      .catch((error: unknown) => Promise.reject(new Error(withFlagHint(messageOf(error)))))
      .finally(() => showProgress(''));
    const lineOf = ({ reading, frame }: Candidate): string =>
      `${flags.name}: ${propertyText(reading, { unit: clues.expect?.unit, frame })}`;

    if (flags.json) {
      const found = candidates.map((each) => ({ ...candidateJson(each), yaml: lineOf(each) }));
      const report = { unit_id: unit, places: places.map((place) => placeJson(survey, place)), candidates: found };
      printJson({ ...report, omitted }, flags.watch ? 0 : 2);
    } else if (out !== '-' && survey.hasAnswered) {
      for (const place of places) printPlace(survey, place, clues.format);
      printCandidates(candidates, omitted, clues.expect, lineOf);
    }

    if (survey.frames.length === 0) throw new Error(whyNothing(survey, places[0] as Range, port, unit));
    if (flags.watch) return watchCells(survey, places, flags);
    if (clues.expect && candidates.length === 0)
      throw new Error(
        `nothing here or beside it reads as ${clues.expect.value}: check the display, or give a range to search`,
      );
    if (out === undefined) return;
    const chosen = choose(candidates, flags);
    const others = candidates.filter((each) => clues.expect && each !== chosen).map(lineOf);
    const source = rigFile(
      port,
      { ...flags, protocol: link.protocol, baud: link.format?.baud },
      lineOf(chosen),
      others,
    );
    parseConfig(source, out, {});
    if (others.length > 0)
      printError(
        `warning: ${others.length + 1} readings match. The file has the others as comments: compare the manual`,
      );
    if (chosen.isExact === false || chosen.isAtAddress === false)
      printError(
        `warning: the file reads ${chosen.reading.value} from ${describePlace(chosen.reading)}: compare the manual`,
      );
    if (out === '-') return printText(source.trimEnd());
    writeNewFile(out, source);
    (flags.json ? printError : printLine)(`Wrote ${out}. Next: rigbridge run ${out}`);
  });
}

function cluesIn({ table, format, order, scale, expect }: ReadFlags): Clues {
  const parsed = propertySchema.shape.format.safeParse(format);
  if (!parsed.success)
    throw new SpecError(
      `there is no format ${quote(format)}`,
      `use one of: ${listed(Object.keys(NUMBER_FORMATS))}, text`,
    );
  const letters = order?.toUpperCase() as Order | undefined;
  if (letters && !ORDERS.includes(letters))
    throw new SpecError(`there is no order ${quote(order)}`, `use one of: ${listed(ORDERS)}`);
  const expectation = expect === undefined ? undefined : parseExpectation(expect);
  return { table, format: parsed.data, order: letters, scale, expect: expectation };
}

/** With a table that its first digit does not name, a manual's number is only tried as a wire address. */
function warnOfOtherTable(address: string, table: Table | undefined): void {
  const digit = /^([34])\d{4,5}(?!\w)/.exec(address)?.[1];
  const own = digit === '4' ? 'holding' : 'input';
  if (digit && table && table !== own)
    printError(
      `note: in a manual, ${digit}xxxx is a number of the table ${own}, but --table ${table} is given. ` +
        `If ${address} is such a number, leave out --table.`,
    );
}

/** A clue about a number rules out the tables of bits. */
function placesIn(address: string, { table, format, order, scale, expect }: Clues): Range[] {
  const isNumber = [format, order, scale, expect].some((clue) => clue !== undefined);
  const places = placesFor(address, table).filter((place) => !isNumber || !TABLES[place.table].bits);
  if (places.length > 0) return places;
  throw new SpecError('a coil or a discrete input is one bit', 'leave out --expect, --format, --order and --scale');
}

/** The driver's diagnosis names the keys of a rig file. This adds the flag that does the same here. */
function withFlagHint(diagnosis: string): string {
  const words = toleranceIn(diagnosis);
  const [, protocol] = /write protocol: ([\w-]+)/.exec(diagnosis) ?? [];
  if (words) return `${diagnosis}. For this command, add --tolerate ${words.join(',')}`;
  return protocol ? `${diagnosis}. For this command, add --protocol ${protocol}` : diagnosis;
}

function whyNothing(survey: Survey, { table, start }: Range, port: string, unit: number): string {
  if (survey.hasAnswered) return `unit ${unit} gives nothing there: check --unit, or try a range around the address`;
  return `unit ${unit} does not answer: ${survey.at(table, start)}. \`rigbridge scan ${port}\` looks for units`;
}

/** Without an expected value, nothing shows which of several readings is right, so the user must say. */
function choose(candidates: readonly Candidate[], { pick, expect }: ReadFlags): Candidate {
  const chosen = candidates[(pick ?? 1) - 1];
  if (chosen && (pick !== undefined || expect !== undefined || candidates.length === 1)) return chosen;
  if (pick !== undefined) throw new SpecError(`there is no line ${pick}`, `the list has ${candidates.length}`);
  throw new SpecError(
    `no file was written, because ${candidates.length || 'no'} readings are plausible`,
    `add --expect with the value on the display, or --table and --format${chosen ? ', or --pick N' : ''}`,
  );
}

function rigFile(port: string, flags: ReadFlags, line: string, others: readonly string[]): string {
  const key = isNetworkPort(port) ? (flags.udp ? 'udp' : 'tcp') : 'serial';
  const link = [
    `${key}: ${yamlScalar(flags.out === '-' ? port : pathFrom(flags.out ?? '', port))}`,
    `protocol: ${flags.protocol}`,
    ...(flags.baud ? [`baud: ${flags.baud}`] : []),
    ...linkSettings(flags),
  ];
  const comments =
    others.length > 0 ? ['These gave the same value, and the manual says which is meant:', ...others] : [];
  return `# To add a value, run \`rigbridge read\` for its address, and paste its line under properties.
links:
  bus:
    ${link.join('\n    ')}

rig:
  link: bus
  unit_id: ${flags.unit}
  properties:
    ${[line, ...comments].join('\n    # ')}
`;
}
