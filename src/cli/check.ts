import type { Config } from '../config/config.js';
import { loadConfig } from '../config/load-config.js';
import { formatProblem, RigFileError } from '../config/problems.js';
import { DIRECTIONS } from '../model/cover.js';
import type { Access, Cover, Member } from '../model/rig.js';
import { accessOf, pathOf, walk } from '../model/tree.js';
import { printErrorText, printJson, printLine, printLines } from './output.js';
import { printTable } from './table.js';

interface Row {
  /** The node's kind and running number: `entity/5`. */
  readonly serial: string;
  /** An internal value has no topic. It has `internal` and `path` instead. */
  readonly topic?: string;
  readonly internal?: true;
  readonly path?: string;
  readonly name?: string;
  readonly label?: string;
  readonly type: string;
  readonly unit?: string;
  readonly access: Access;
  readonly link?: string;
  readonly unit_id?: number;
  readonly wire?: string;
  readonly formula?: string;
  readonly write_formula?: string;
}

/** Prints the resolved tree. It opens no port. */
export async function check(file: string, { json }: { json?: boolean }): Promise<void> {
  try {
    const config = await loadConfig(file);
    const counts = Object.fromEntries([...config.rig.byKind].map(([kind, nodes]) => [kind, nodes.length]));
    if (json) printLines(jsonLines(config, counts));
    else printAsTable(file, config, counts);
  } catch (error) {
    if (!json || !(error instanceof RigFileError)) throw error;
    printJson({ ok: false, problems: error.problems });
    process.exitCode = 2;
  }
}

/** Makes the rows one at a time, because those of the largest rigs would not fit in memory together. */
function* rowsOf(config: Config): Generator<Row> {
  for (const { members, internals } of walk(config.rig.root))
    for (const member of [...members.values(), ...(internals?.values() ?? [])]) yield rowOf(member, config);
}

function rowOf(member: Member, { mqtt, redact }: Config): Row {
  const { node, device } = member;
  const property = member.role === 'property' ? member.definition : undefined;
  return {
    serial: node.parent ? `${node.kind}/${node.serial}` : '',
    ...(property?.internal
      ? { internal: true, path: pathOf(member) }
      : { topic: [mqtt.prefix, pathOf(member)].filter(Boolean).join('/') }),
    name: node.name,
    label: redact([node.label, member.definition.label].filter(Boolean).join(': ')) || undefined,
    type: property?.type.type ?? 'action',
    unit: property?.type.type === 'number' ? property.type.unit : undefined,
    access: property ? accessOf(property) : 'write',
    link: device?.link.id,
    unit_id: device?.unitId,
    wire:
      member.source === 'cover'
        ? describeCover(node.cover as Cover)
        : member.binding && redact(member.binding.describe()),
    formula: property?.formula && redact(property.formula.source),
    write_formula: property?.writeFormula && redact(property.writeFormula.source),
  };
}

function describeCover({ relays }: Cover): string {
  return `cover on ${DIRECTIONS.map((direction) => pathOf(relays[direction]) || 'value').join(' and ')}`;
}

/** The text that `printJson` would print for a valid rig, row by row. */
function* jsonLines(config: Config, counts: Record<string, number>): Generator<string> {
  let pending = JSON.stringify({ ok: true, counts, warnings: config.warnings, values: [] }, null, 2).replace(
    /\]\n\}$/,
    '',
  );
  let comma = '';
  for (const row of rowsOf(config)) {
    yield pending + comma;
    [pending, comma] = [`    ${JSON.stringify(row, null, 2).replaceAll('\n', '\n    ')}`, ','];
  }
  yield `${pending}\n  ]\n}`;
}

function wireOf({ link, unit_id, wire, formula }: Row): string {
  if (wire !== undefined) return `${link} unit ${unit_id} ${wire}`;
  return formula === undefined ? 'held by the bridge' : 'derived';
}

/** A formula may run over several lines in the rig file. Here it takes one. */
function formulasOf({ formula, write_formula }: Row): string {
  const both = [formula, write_formula && `write: ${write_formula}`];
  return both.flatMap((text) => text?.trim().replace(/\s*\n\s*/g, ' ') ?? []).join('; ');
}

function printAsTable(file: string, config: Config, counts: Record<string, number>): void {
  printTable(['NUMBER', 'TOPIC', 'TYPE', 'ACCESS', 'WIRE', 'FORMULA', 'NAME', 'LABEL'], function* () {
    for (const row of rowsOf(config)) {
      const type = row.unit ? `${row.type} ${row.unit}` : row.type;
      const topic = row.topic ?? `(internal) ${row.path}`;
      yield [row.serial, topic, type, row.access, wireOf(row), formulasOf(row), row.name ?? '', row.label ?? ''];
    }
  });
  const nodes = Object.entries(counts).map(([kind, count]) => `${kind} x${count}, `);
  const total = [...walk(config.rig.root)].reduce((sum, node) => sum + node.members.size, 0);
  printLine('');
  printLine(
    `${file} is valid: ${nodes.join('')}${total} ${total === 1 ? 'property or action' : 'properties and actions'}.`,
  );
  for (const warning of config.warnings) printErrorText(`warning: ${formatProblem(warning)}`);
}
