import type { Config } from '../config/config.js';
import { loadConfig } from '../config/load-config.js';
import { RigFileError } from '../config/problems.js';
import type { Access, Member } from '../model/rig.js';
import { accessOf, pathOf, walk } from '../model/tree.js';
import { printJson, printLine, printLines } from './output.js';
import { printTable } from './table.js';

interface Row {
  /** The node's kind and serial index: `entity/5`. */
  readonly serial: string;
  readonly topic: string;
  readonly name?: string;
  readonly label?: string;
  readonly type: string;
  readonly unit?: string;
  readonly access: Access;
  readonly link?: string;
  readonly unit_id?: number;
  readonly wire?: string;
}

/** Prints the resolved tree. It opens no port. */
export async function check(file: string, { json }: { json?: boolean }): Promise<void> {
  try {
    const config = await loadConfig(file);
    const rows = [...walk(config.rig.root)].flatMap((node) =>
      [...node.members.values()].map((each) => rowOf(each, config)),
    );
    const counts = Object.fromEntries([...config.rig.byKind].map(([kind, nodes]) => [kind, nodes.length]));
    if (json) printAsJson(rows, counts);
    else printAsTable(file, rows, counts);
  } catch (error) {
    if (!json || !(error instanceof RigFileError)) throw error;
    printJson({ ok: false, problems: error.problems });
    process.exitCode = 2;
  }
}

function rowOf(member: Member, { mqtt, redact }: Config): Row {
  const { node, device } = member;
  const property = member.role === 'property' ? member.definition : undefined;
  return {
    serial: node.parent ? `${node.kind}/${node.serial}` : '',
    topic: [mqtt.prefix, pathOf(member)].filter(Boolean).join('/'),
    name: node.name,
    label: redact([node.label, member.definition.label].filter(Boolean).join(': ')) || undefined,
    type: property?.type.type ?? 'action',
    unit: property?.type.type === 'number' ? property.type.unit : undefined,
    access: property ? accessOf(property) : 'write',
    link: device?.link.id,
    unit_id: device?.unitId,
    wire: member.binding && redact(member.binding.describe()),
  };
}

/** Prints what `printJson` would, but row by row. */
function printAsJson(rows: readonly Row[], counts: Record<string, number>): void {
  const start = JSON.stringify({ ok: true, counts, values: [] }, null, 2).replace(/\]\n\}$/, '');
  const values = rows.map(
    (row, at) => `    ${JSON.stringify(row, null, 2).replaceAll('\n', '\n    ')}${at < rows.length - 1 ? ',' : ''}`,
  );
  printLines([start, ...values, '  ]', '}']);
}

function printAsTable(file: string, rows: readonly Row[], counts: Record<string, number>): void {
  printTable([
    ['SERIAL', 'TOPIC', 'TYPE', 'ACCESS', 'WIRE', 'NAME', 'LABEL'],
    ...rows.map((row) => [
      row.serial,
      row.topic,
      row.unit ? `${row.type} ${row.unit}` : row.type,
      row.access,
      row.link === undefined ? 'held by the bridge' : `${row.link} unit ${row.unit_id} ${row.wire}`,
      row.name ?? '',
      row.label ?? '',
    ]),
  ]);
  const nodes = Object.entries(counts).map(([kind, count]) => `${kind} x${count}, `);
  const members = `${rows.length} ${rows.length === 1 ? 'property or action' : 'properties and actions'}`;
  printLine('');
  printLine(`${file} is valid: ${nodes.join('')}${members}.`);
}
