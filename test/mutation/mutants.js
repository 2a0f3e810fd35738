// Lists one-line changes to the output core and the write path. Good tests fail for each of them.
import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';

const FILES = [
  ...readdirSync('src/engine/outputs').map((name) => `src/engine/outputs/${name}`),
  ...['dispatcher', 'reload', 'state/state-quality'].map((name) => `src/engine/${name}.ts`),
  ...['operations', 'prepare-write', 'write-job', 'read-back', 'slow-writes'].map((name) => `src/link/${name}.ts`),
];

const OPERATORS = {
  '&&': '||',
  '||': '&&',
  '===': '!==',
  '!==': '===',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
  '+': '-',
  '-': '+',
};
const METHODS = { min: 'max', max: 'min', some: 'every', every: 'some', findLast: 'find' };

/** The texts that may replace one node of the syntax tree. */
function replacementsFor(node) {
  const { parent } = node;
  if (ts.isIfStatement(parent) && parent.expression === node) return ['true', 'false'];
  if (ts.isConditionalExpression(parent) && parent.condition === node) return ['true', 'false'];
  if (ts.isExpressionStatement(node) && !/^(super|\[)/.test(node.getText())) return [';'];
  if (ts.isPrefixUnaryExpression(node) && node.getText().startsWith('!')) return [node.operand.getText()];
  if (ts.isBinaryExpression(parent) && parent.operatorToken === node) return [OPERATORS[node.getText()] ?? []].flat();
  const isMethod = ts.isPropertyAccessExpression(parent) && parent.name === node;
  return isMethod && Object.hasOwn(METHODS, node.getText()) ? [METHODS[node.getText()]] : [];
}

/** Every change that the rules above give. */
export function allMutants() {
  return FILES.flatMap((file) => {
    const source = ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest, true);
    const mutants = [];
    source.forEachChild(function visit(node) {
      for (const replacement of replacementsFor(node))
        mutants.push({ file, start: node.getStart(), end: node.getEnd(), replacement });
      node.forEachChild(visit);
    });
    return mutants;
  });
}

/** Changes that are tried in every run, because each would let a relay move unasked. */
export const CHOSEN_MUTANTS = [
  // A timer is stored only after its command has been sent.
  [
    'engine/outputs/write-pipeline',
    'this.store(released)',
    '(dispatcher.send(released.map(({ write }) => write)), this.store(released), [])',
  ],
  // An action that waits lands after a newer command for a value that it affects.
  ['engine/outputs/write-pipeline', 'record.mustWaitForOlder(write)', 'false'],
  // An output whose read-back has failed is taken as safe.
  ['link/read-back', 'context.session.events.markUncertain(property);', ';'],
  ['engine/outputs/output-record', 'entry.isTarget && outcome.error', "entry.isTarget && outcome.status === 'failed'"],
  // An older command that finishes late undoes a newer one.
  ['engine/outputs/output-record', 'sequence >= this.sequence', 'true'],
].map(([name, text, replacement]) => {
  const file = `src/${name}.ts`;
  const start = readFileSync(file, 'utf8').indexOf(text);
  if (start < 0) throw new Error(`${file} no longer has "${text}": bring test/mutation/mutants.js up to date`);
  return { file, start, end: start + text.length, replacement };
});
