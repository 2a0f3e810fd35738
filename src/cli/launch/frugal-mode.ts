import { setFlagsFromString } from 'node:v8';

/** Each flag of V8 in its frugal form, with its usual one. */
const FLAGS = { '--no-opt': '--opt', '--semi-space-growth-factor=1': '--semi-space-growth-factor=2' };
/** The flags are known up to this version of V8, which is that of Node 24. */
const NEWEST_V8 = 13;
const CHECK_INTERVAL = 1000;
/** The process is busy when it works for this part of the time. */
const BUSY = 0.1;

/**
 * Most rigs keep the processor busy for a hundredth of the time. They gain nothing from V8's optimizing compiler or
 * from a larger space for new objects, which together take about 12 MB. So both are held back until the process is busy.
 */
export class FrugalMode {
  start(): void {
    if (Number.parseInt(process.versions.v8, 10) > NEWEST_V8) return;
    for (const flag of Object.keys(FLAGS)) setFlagsFromString(flag);
    let before = performance.eventLoopUtilization();
    let isStarting = true;
    const timer = setInterval(() => {
      const now = performance.eventLoopUtilization();
      const isBusy = performance.eventLoopUtilization(now, before).utilization > (isStarting ? 0.8 : BUSY);
      [before, isStarting] = [now, false];
      if (!isBusy) return;
      clearInterval(timer);
      for (const flag of Object.values(FLAGS)) setFlagsFromString(flag);
    }, CHECK_INTERVAL).unref();
  }
}
