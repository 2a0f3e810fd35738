import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';

const FLAGS = {
  frugal: ['--no-opt', '--baseline-batch-compilation-threshold=1000000000', '--semi-space-growth-factor=1'],
  usual: ['--opt', '--baseline-batch-compilation-threshold=4096', '--semi-space-growth-factor=2'],
};
/** A user's own choice of compilers or heap stays as it is. To switch the compiler on under `--jitless` would crash. */
const RELATED_FLAGS = /jitless|lite.mode|opt\b|turbofan|maglev|semi.space/;
/** Node's own modules come compiled, but only for the usual flags. So those that a bridge needs are loaded first. */
const NODE_MODULES = ['net', 'tty', 'assert', 'worker_threads', 'cluster', 'http', 'dns'];
/** The flags are known up to this version of V8, which is that of Node 24. */
const NEWEST_V8 = 13;
// All in milliseconds.
const FIRST_CHECK = 1000;
const CHECK_INTERVAL = 5000;
const SHORTEST_SAMPLE = 200;
/** The process is busy when it works for this part of the time. Any start-up takes much of the first sample. */
const BUSY = { atStart: 0.8, later: 0.05 };

/**
 * Saves memory while the bridge has little to do. A small rig gains little from V8's compilers to machine code, or from
 * a larger heap for new objects. So the compilers stay off and that heap stays small until the process is busy.
 */
export class FrugalMode {
  /** It is set while the mode is on. */
  private timer?: NodeJS.Timeout;
  private lastSample = { time: performance.now(), use: performance.eventLoopUtilization() };
  private limit = BUSY.atStart;

  start(): void {
    const ownFlags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
    if (Number.parseInt(process.versions.v8, 10) > NEWEST_V8 || RELATED_FLAGS.test(ownFlags)) return;
    for (const name of NODE_MODULES) createRequire(import.meta.url)(`node:${name}`);
    setFlags(FLAGS.frugal);
    this.checkAfter(FIRST_CHECK);
  }

  withUsualFlags(work: () => void): void {
    if (this.timer) setFlags(FLAGS.usual);
    work();
    if (this.timer) setFlags(FLAGS.frugal);
  }

  endIfBusy(): void {
    const time = performance.now();
    if (!this.timer || time < this.lastSample.time + SHORTEST_SAMPLE) return;
    const use = performance.eventLoopUtilization();
    const isBusy = performance.eventLoopUtilization(use, this.lastSample.use).utilization > this.limit;
    [this.lastSample, this.limit] = [{ time, use }, BUSY.later];
    if (isBusy) this.end();
  }

  end(): void {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    setFlags(FLAGS.usual);
  }

  private checkAfter(delay: number): void {
    this.timer = setTimeout(() => {
      this.checkAfter(CHECK_INTERVAL);
      this.endIfBusy();
    }, delay).unref();
  }
}

function setFlags(flags: readonly string[]): void {
  for (const flag of flags) setFlagsFromString(flag);
}
