import { basename } from 'node:path';
import { loadConfig } from '../config/load-config.js';
import { describeRig, type NodeInfo, type TypeInfo } from '../contract/rig-info.js';
import { printLine, printText } from './output.js';

/** Prints a rig file's shape as a TypeScript type, from which the client and the library infer their API. */
export async function types(file: string): Promise<void> {
  const { rig } = describeRig((await loadConfig(file)).rig);
  const type = JSON.stringify({ rig: shapeOf(rig) }, null, 2).replace(/^( *)"(\w+)":/gm, '$1$2:');
  printLine(
    `// Written by \`rigbridge types\` from ${JSON.stringify(basename(file))}. Write it again when that file changes.`,
  );
  printText(`export type Rig = ${type};`);
}

function shapeOf({ name, properties, actions, children }: NodeInfo): object {
  return {
    name,
    properties: mapped(properties, (property) => ({
      ...typeOf(property),
      access: property.access === 'read' ? 'read' : undefined,
    })),
    actions: mapped(actions, ({ args }) => ({
      args: mapped(args, (arg) => ({ ...typeOf(arg), default: arg.default })),
    })),
    children: mapped(children, (runs) =>
      [...new Set(runs.map((run) => JSON.stringify(shapeOf(run))))].map((text) => JSON.parse(text)),
    ),
  };
}

function typeOf({ type, options, min = 0, max = 0 }: TypeInfo): object {
  return { type, options, wide: Math.max(-min, max) > Number.MAX_SAFE_INTEGER || undefined };
}

function mapped<T>(table: Record<string, T> | undefined, convert: (item: T) => object): object | undefined {
  return table && Object.fromEntries(Object.entries(table).map(([key, item]) => [key, convert(item)]));
}
