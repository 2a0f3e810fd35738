import type { Clock } from '../link/clock.js';
import type { Lane } from '../link/device-session.js';
import type { Scheduler } from '../link/scheduler.js';
import type { Device } from '../model/rig.js';
import type { Engine } from './engine.js';

interface Sample {
  readonly time: number;
  readonly busyTime: number;
  readonly latePolls: number;
}

/** Makes health reports. Counts run from the start; load and overload cover the time since the last report. */
export class HealthMeter {
  private readonly startedAt: number;
  private readonly samples = new Map<Scheduler, Sample>();

  constructor(
    private readonly engine: Engine,
    private readonly clock: Clock,
  ) {
    this.startedAt = clock.now();
  }

  report(): object {
    const { schedulers, availability, state } = this.engine;
    const time = this.clock.now();
    const unreadable = new Map<Device | undefined, number>();
    for (const { device } of state.unreadable) unreadable.set(device, (unreadable.get(device) ?? 0) + 1);
    const links = [...schedulers].map(([link, scheduler]) => {
      const lanes = [...scheduler.lanes.values()];
      const sum = (count: (lane: Lane) => number): number => lanes.reduce((total, lane) => total + count(lane), 0);
      const now: Sample = { time, busyTime: scheduler.line.busyTime, latePolls: sum((lane) => lane.counts.latePolls) };
      const before = this.samples.get(scheduler) ?? { time: this.startedAt, busyTime: 0, latePolls: 0 };
      this.samples.set(scheduler, now);
      const report = {
        online: availability.isOnline(link),
        problem: availability.problemOf(link),
        failures: scheduler.failures,
        load: rounded(Math.min((now.busyTime - before.busyTime) / Math.max(time - before.time, 1), 1)),
        overloaded: now.latePolls > before.latePolls,
        ...counts(sum),
        devices: lanes.map((lane) => ({
          unit_id: lane.device.unitId,
          path: availability.pathOf(lane.device),
          online: availability.isOnline(lane.device),
          problem: availability.problemOf(lane.device),
          ...counts((count) => count(lane)),
          latency_ms: lane.counts.latency === undefined ? undefined : rounded(lane.counts.latency),
          unreadable: unreadable.get(lane.device) ?? 0,
          last_error: lane.counts.lastError,
        })),
      };
      return [link.id, report];
    });
    return {
      uptime_s: Math.round((time - this.startedAt) / 1000),
      commands: Object.fromEntries(this.engine.stats.outcomes),
      links: Object.fromEntries(links),
    };
  }
}

function counts(total: (count: (lane: Lane) => number) => number): object {
  return {
    queue: total((lane) => lane.queue.length),
    frames: total((lane) => lane.counts.frames),
    polls: total((lane) => lane.counts.polls),
    late_polls: total((lane) => lane.counts.latePolls),
    timeouts: total((lane) => lane.counts.timeouts),
    errors: total((lane) => lane.counts.errors),
  };
}

function rounded(number: number): number {
  return Math.round(number * 100) / 100;
}
