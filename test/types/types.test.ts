import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { INVERTERS } from '../support/inverters.js';
import { exec, rigbridge, scratchFile, scratchFolder } from '../support/processes.js';

const API = readFileSync('test/types/api.ts', 'utf8');

const OPTIONS: ts.CompilerOptions = {
  strict: true,
  skipLibCheck: true,
  checkJs: true,
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2022,
};
/** The projects share their libraries' declarations, and parsing those is most of the compiler's work. */
const parsed = new Map<string, ts.SourceFile>();

/** Compiles files in a project that depends on this package, and gives the compiler's complaints. */
function compile(files: Record<string, string>) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/rigbridge'));
  symlinkSync(resolve('node_modules/@types'), join(folder, 'node_modules/@types'));
  for (const [name, text] of Object.entries({ ...files, 'package.json': '{"type": "module"}' }))
    writeFileSync(join(folder, name), text);
  const options = { ...OPTIONS, outDir: join(folder, 'out'), typeRoots: [join(folder, 'node_modules/@types')] };
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (name, ...rest) => {
    if (!parsed.has(name)) parsed.set(name, getSourceFile(name, ...rest));
    return parsed.get(name);
  };
  const roots = Object.keys(files).map((name) => join(folder, name));
  const program = ts.createProgram(roots, options, host);
  const diagnostics = [...ts.getPreEmitDiagnostics(program), ...program.emit().diagnostics];
  const format = { ...host, getCurrentDirectory: () => folder };
  return { folder, errors: diagnostics.map((each) => ts.formatDiagnostic(each, format).split('\n')[0]) };
}

test('right calls compile and wrong ones do not; an action added to the entity appears on every level and the client', () => {
  const starts = ['rig.sub(0)', 'rig.device(0)', 'rig', 'client'];
  const using = API.replace('// USES', starts.map((start) => `${start}.entity(1).blink({ times: 3 });`).join('\n'));
  const added = using.replace('// ADDED', "blink: action({ args: { times: { type: 'number' } } }, () => {}),");
  const { errors } = compile({ 'api.ts': API, 'before.ts': using, 'after.ts': added });
  expect(errors).toEqual(starts.map(() => expect.stringMatching(/^before\.ts.*'blink' does not exist/)));
});

test('`rigbridge types` gives the client the types of a rig file, profiles included', async () => {
  const types = async (file) => (await rigbridge(['types', file])).stdout;
  const main = `
    import { connect } from 'rigbridge/client';
    import type { Rig as Bench } from './bench.js';
    import type { Rig as Wall } from './wall.js';
    import type { Rig as Inverters } from './inverters.js';
    const inverter = (await connect<Inverters>()).device(0);
    await inverter.days.set(['mon']);
    await inverter.clock.set(new Date());
    // @ts-expect-error
    await inverter.days.set(['sun']);
    // @ts-expect-error
    await inverter.double.set(1);
    // @ts-expect-error
    inverter.hidden_factor;
    const [bench, wall] = [await connect<Bench>(), await connect<Wall>()];
    await wall.name('pump').pulse_on();
    await wall.entity(30).set(true);
    await bench.entity(2).apply({ voltage: 5, current: 1 });
    const mode: 'CV' | 'CC' | 'UR' = await bench.device(1).entity(0).mode.get();
    // @ts-expect-error
    await wall.entity(30).set(3);
    // @ts-expect-error
    await bench.name('dut').measured_voltage.set(3);
    // @ts-expect-error
    await bench.entity(2).apply({ voltage: 5 });`;
  const files = {
    'main.ts': main,
    'bench.ts': await types('examples/lab-bench.yaml'),
    'inverters.ts': await types(scratchFile(INVERTERS)),
    'wall.ts': await types('examples/relay-wall.yaml'),
  };
  expect(compile(files).errors).toEqual([]);
});

test('the code in the examples and the docs compiles, and the library example runs', async () => {
  const read = (path) => readFileSync(`examples/${path}`, 'utf8');
  const snippets = [...readFileSync('docs/library.md', 'utf8').matchAll(/^```ts\n(.*?)^```/gms)].map(([, code], at) => [
    `doc${at}.ts`,
    code,
  ]);
  const { folder, errors } = compile({
    ...Object.fromEntries(snippets),
    'rig.ts': (await rigbridge(['types', 'examples/demo.yaml'])).stdout,
    'library.ts': read('library.ts'),
    'driver.js': read('custom-driver/file-driver.js'),
  });
  expect(errors).toEqual([]);
  expect(await exec(process.execPath, ['out/library.js'], { cwd: folder })).toMatchObject({
    code: 0,
    stdout: '[ 0, 3, 0, 0 ] 2 true\n',
  });
});
