import type { Logger } from 'pino';
import { protocolNamed } from '../drivers/registry.js';
import type { Clock } from '../link/clock.js';
import type { LinkEvents } from '../link/device-session.js';
import type { Trace } from '../link/line.js';
import { Scheduler } from '../link/scheduler.js';
import type { Transport } from '../link/transport.js';
import type { Link } from '../model/rig.js';
import type { Availability } from './state/availability.js';
import type { StateQuality } from './state/state-quality.js';
import type { StateStore } from './state/state-store.js';

export interface LinkOptions {
  readonly transportFor: (link: Link) => Transport;
  readonly clock: Clock;
  readonly log: Logger;
  /** The transports lead to the simulator, so no driver module may be called. */
  readonly simulated?: boolean;
  readonly traceFor?: (link: Link) => Trace;
}

/** Makes a link's scheduler, which reports to the state and availability for as long as `isCurrent` holds. */
export function createScheduler(
  link: Link,
  options: LinkOptions,
  { state, availability, quality }: { state: StateStore; availability: Availability; quality: StateQuality },
  isCurrent: () => boolean,
): Scheduler {
  const { transportFor, traceFor, clock, log, simulated = false } = options;
  const events: LinkEvents = {
    reading: (reading, asked) => void (isCurrent() && state.record(reading, asked)),
    forget: (property) => state.forget(property),
    markUncertain: (property) => quality.markUncertain(property),
    assumed: (property) => state.get(property),
    availability: (subject, problem) => {
      if (!isCurrent()) return;
      // A device that goes offline may come back reset, so the assumed state of its write-only values is withdrawn.
      const lost = problem !== undefined && 'unitId' in subject ? subject.properties : [];
      availability.update(subject, problem);
      for (const property of lost) if (!property.definition.readable) state.forget(property);
    },
  };
  const driver = protocolNamed(link.protocol).drive(link, {
    clock,
    log,
    simulated,
    report: (readings) => scheduler.report(readings),
  });
  const scheduler: Scheduler = new Scheduler({
    link,
    transport: transportFor(link),
    driver,
    clock,
    log,
    events,
    trace: traceFor?.(link),
  });
  return scheduler;
}
