import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, onTestFinished } from 'vitest';

/** Coverage is counted by the separate files in dist/, so a run that measures it can't use the bundle. */
export const CLI = resolve(process.env.NODE_V8_COVERAGE ? 'test/support/unbundled-cli.js' : 'dist/cli/main.js');

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'rigbridge-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(content: string | Buffer | object, name = 'rig.yaml') {
  const file = join(scratchFolder(), name);
  writeFileSync(file, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return file;
}

/** Below the range that the system hands out, so that no other test's socket can take it in the meantime. */
export async function freePort(): Promise<number> {
  const port = 10_000 + Number(process.env.VITEST_POOL_ID ?? 0) * 300 + Math.floor(Math.random() * 300);
  const server = createServer().listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
  } catch {
    return freePort();
  }
  await new Promise((done) => server.close(done));
  return port;
}

/** Runs a program to its end. One that is not installed fails the test. */
export function exec(program: string, args: string[], options = {}) {
  return new Promise<{ code: number; stdout: string; stderr: string }>((done, fail) => {
    execFile(program, args, { maxBuffer: 2 ** 26, ...options }, (error, stdout, stderr) => {
      if (error && typeof error.code !== 'number') fail(error);
      else done({ code: error?.code ?? 0, stdout, stderr });
    });
  });
}

export const rigbridge = (args: string[], options = {}) => exec(process.execPath, [CLI, ...args], options);

/** Starts a program that ends with the test. */
export async function launch(program: string, args: string[], options = {}) {
  const child = spawn(program, args, options);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      output += chunk;
    });
  }
  const exited = new Promise<number | string>((done) => child.on('close', (code, signal) => done(code ?? signal)));
  await once(child, 'spawn');
  const stop = (signal: NodeJS.Signals = 'SIGKILL') => {
    child.kill(signal);
    return exited;
  };
  onTestFinished(async () => void (await stop()));
  return {
    ...{ child, exited, stop },
    output: () => output,
    /** Waits for the pattern in its output, and gives the match. */
    async prints(pattern: RegExp) {
      await expect.poll(() => output).toMatch(pattern);
      return pattern.exec(output);
    },
  };
}

/** `rigbridge run` as a process of its own, on free ports. */
export async function runBridge(args: string[], options = {}, command = [process.execPath, CLI]) {
  const [program, ...first] = command;
  const bridge = await launch(
    program,
    [...first, 'run', '--broker-port', '0', '--web-port', '0', '--data-dir', scratchFolder(), ...args],
    options,
  );
  await bridge.prints(/ready; try.*\n/);
  const logs = () =>
    bridge
      .output()
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const { broker, web } = logs().find((line) => line.version);
  return { ...bridge, logs, url: broker, web, port: new URL(broker).port };
}
