import { SpecError } from '../model/errors.js';
import { escapeControls } from '../model/messages.js';
import type { KeyPath } from './load/plain-data.js';
import { Secrets } from './redact-secrets.js';

/** One mistake in a rig file, as `check` reports it. */
export interface Problem {
  readonly file: string;
  readonly line?: number;
  /** The path of the key, such as `rig.children.device.count`. */
  readonly key?: string;
  readonly cause: string;
  /** How to put it right. Programs read this key in `check --json`, so it keeps its name. */
  readonly mend: string;
}

export function formatProblem({ file, line, key, cause, mend }: Problem): string {
  const place = `${file}${line === undefined ? '' : `:${line}`}: ${key ? `${key}: ` : ''}`;
  return `${escapeControls(place + cause)}\n  fix: ${escapeControls(mend)}`;
}

/** A rig file that can't be used, with everything that is wrong in it. */
export class RigFileError extends Error {
  constructor(readonly problems: readonly Problem[]) {
    super(problems.map(formatProblem).join('\n'));
  }
}

type Findings = Map<string, { problem: Problem; repeats: number }>;

/** Collects the problems of one file, so that one run reports them all. Secrets are hidden as each is added. */
export class Problems {
  readonly secrets: Secrets = new Secrets();
  private readonly found: Findings = new Map();
  private readonly doubts: Findings = new Map();
  private readonly dropped: KeyPath[] = [];
  private readonly aliases: (readonly [made: KeyPath, written: KeyPath])[] = [];

  constructor(
    private readonly file: string,
    private readonly lineOf: (path: KeyPath) => number | undefined,
  ) {}

  add(path: KeyPath, cause: string, hint: string): void {
    this.record(this.found, path, cause, hint);
  }

  /** Records something that is legal but probably wrong. The rig still runs. */
  warn(path: KeyPath, cause: string, hint: string): void {
    this.record(this.doubts, path, cause, hint);
  }

  get warnings(): Problem[] {
    return inFileOrder(this.doubts);
  }

  /** A declaration with a count fails once for each node, so repeats are only counted. */
  private record(findings: Findings, given: KeyPath, cause: string, hint: string): void {
    const path = this.asWritten(given);
    const id = `${path.join('\n')}\n${hint}`;
    const earlier = findings.get(id);
    if (earlier) {
      earlier.repeats++;
      return;
    }
    const { file, secrets } = this;
    const key = this.asWritten(secrets.hideInPath(given))
      .map((step, at) => (typeof step === 'number' ? `[${step}]` : at > 0 ? `.${step}` : step))
      .join('');
    const [shownCause, mend] = [secrets.hideInMessage(cause, given), secrets.hideInMessage(hint, given)];
    findings.set(id, { problem: { file, line: this.lineOf(path), key, cause: shownCause, mend }, repeats: 0 });
  }

  private asWritten(path: KeyPath): KeyPath {
    return this.aliases.reduceRight(
      (at, [made, written]) => (startsWith(at, made) ? [...written, ...at.slice(made.length)] : at),
      path,
    );
  }

  /** Notes that the data now at `made` was written at `written`, so that its problems point to that line. */
  alias(made: KeyPath, written: KeyPath): void {
    this.aliases.push([made, written]);
  }

  /** Takes over the problems of another file. */
  adopt(problems: readonly Problem[]): void {
    for (const problem of problems) this.found.set(formatProblem(problem), { problem, repeats: 0 });
  }

  /** Runs a step, and records a SpecError that it throws. */
  attempt<T>(path: KeyPath | (() => KeyPath), step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof SpecError)) throw error;
      this.add(typeof path === 'function' ? path() : path, error.message, error.hint);
      return undefined;
    }
  }

  /** Notes that a bad value was left out, so that checking can go on without it. */
  drop(path: KeyPath): void {
    this.dropped.push(path);
  }

  /** Whether a value at or under `path` was left out. Further problems there would only follow from that one. */
  hasDropped(path: KeyPath): boolean {
    return this.dropped.some((dropped) => startsWith(dropped, path));
  }

  throwIfAny(): void {
    if (this.found.size > 0) throw new RigFileError(inFileOrder(this.found));
  }
}

function inFileOrder(findings: Findings): Problem[] {
  const problems = [...findings.values()].map(({ problem, repeats }) =>
    repeats > 0 ? { ...problem, cause: `${problem.cause} (and ${repeats} more like it)` } : problem,
  );
  return problems.sort((a, b) => a.file.localeCompare(b.file) || (a.line ?? 0) - (b.line ?? 0));
}

function startsWith(path: KeyPath, start: KeyPath): boolean {
  return start.every((step, at) => step === path[at]);
}
