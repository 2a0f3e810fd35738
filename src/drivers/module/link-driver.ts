import { atMost } from '../../link/clock.js';
import type { Bus, DeviceDriver, LinkDriver, Reading, Write } from '../../link/driver.js';
import { messageOf, RigError } from '../../model/errors.js';
import { quote } from '../../model/messages.js';
import type { Binding, Device, Link, Member, Property, RigNode } from '../../model/rig.js';
import { pathOf } from '../../model/tree.js';
import { type Args, parseReading } from '../../model/value.js';
import { NO_CODES, type NoValueCodes, reportsNoValue } from '../codec/no-value.js';
import type { DriveContext } from '../protocol.js';
import type { Driver, DriverPort, Handlers, Target } from './api.js';
import { callWithTimeout } from './call-with-timeout.js';
import { simulatedHandlers } from './simulated-bus.js';

/** How long the bridge waits for a driver's `close` when it stops, in milliseconds. */
const CLOSE_TIME = 2000;

/** The functions and the parameters that serve one property or action. */
export class ModuleBinding implements Binding {
  constructor(
    readonly handlers: Handlers,
    readonly params: Readonly<Record<string, unknown>>,
    readonly noValue: NoValueCodes = NO_CODES,
  ) {}

  check({ value }: Args): void {
    if (value !== undefined && typeof value !== 'boolean') this.noValue.refuse(value, value);
  }

  describe(): string {
    // Stored data is keyed by this text, and `no_value` does not change which output is meant.
    const params = Object.entries(this.params).filter(([key]) => key !== 'no_value');
    return ['driver', ...params.map(([key, value]) => `${key}=${String(value)}`)].join(' ');
  }
}

/** Drives a link through the functions of its driver module, or those declared beside each property. */
export function createLinkDriver(link: Link, context: DriveContext): LinkDriver {
  const { clock, log, simulated } = context;
  // A simulation never calls the user's code, which could reach real hardware.
  const module: Driver = simulated ? {} : (link.module ?? {});
  const hasPort = simulated || link.endpoint !== undefined;
  const byPath = new Map(
    link.devices.flatMap(({ properties }) => properties.map((each) => [pathOf(each), each] as const)),
  );
  let heard = 0;
  const reports = new Map<Property, Reading>();

  function call<T>(
    bus: Bus,
    member: Member,
    changes: boolean,
    use: (handlers: Handlers, target: Target) => T | Promise<T>,
  ): Promise<T> {
    const { handlers, params } = member.binding as ModuleBinding;
    return callWithTimeout({ bus, clock, hasPort, changes }, (port, signal) =>
      use(simulated ? simulatedHandlers : handlers, targetOf(member, params, port, signal)),
    );
  }

  /** Reports made in one synchronous run are passed on as one list, so that no formula sees half of them. */
  function report(path: string, given: unknown): void {
    const property = byPath.get(path);
    if (!property) {
      log.warn({ link: link.id, path }, 'the driver reported a value that is not on its link');
      return;
    }
    // A second report of one value starts a new list, so that a short pulse is not lost.
    if (reports.has(property)) passOnReports();
    if (reports.size === 0) queueMicrotask(passOnReports);
    reports.set(property, readingOf(property, given, ++heard));
  }

  function passOnReports(): void {
    const readings = [...reports.values()];
    reports.clear();
    if (readings.length > 0) context.report(readings);
  }

  function device({ unitId, options }: Device): DeviceDriver {
    const setup = async (bus: Bus): Promise<void> => {
      await callWithTimeout({ bus, clock, hasPort, changes: true }, (port, signal) =>
        module.open?.({ unitId, params: { ...options }, port, signal, report }),
      );
    };
    return {
      setup: module.open && setup,
      planReads: (properties) =>
        properties.map((property) => ({
          properties: [property],
          async run(bus) {
            // The read is numbered as it starts, so that a report made while it runs counts as newer.
            const order = ++heard;
            return [
              readingOf(
                property,
                await call(bus, property, false, (handlers, target) => handlers.read?.(target)),
                order,
              ),
            ];
          },
        })),
      batch: ([first]) => (first ? 1 : 0),
      async write(writes, bus) {
        const write = writes[0] as Write;
        // A report from before the write must not be taken for its confirmation.
        passOnReports();
        await call(bus, write.member, true, (handlers, target) =>
          'value' in write ? handlers.write?.(write.value, target) : handlers.run?.(write.args, target),
        );
        return 'acknowledged';
      },
    };
  }

  async function stop(): Promise<void> {
    const closing = (async () => module.close?.())().catch((error: unknown) => {
      log.warn({ link: link.id }, `the driver failed to close: ${messageOf(error)}`);
    });
    await atMost(clock, CLOSE_TIME, closing);
  }

  return { gap: 0, repliesName: 'nothing', opened: () => {}, overhear: () => false, device, stop };
}

function readingOf(property: Property, given: unknown, heard: number): Reading {
  const isScalar = given === null || typeof given !== 'object';
  const error = isScalar ? (property.binding as ModuleBinding).noValue.errorFor(String(given)) : undefined;
  if (error) return { property, heard, error };
  if (typeof given === 'number' && !Number.isFinite(given)) return { property, heard, error: reportsNoValue(given) };
  try {
    return {
      property,
      heard,
      value: parseReading(property.definition.wire.type, given),
    };
  } catch {
    const message = `the driver gave ${quote(given)} for ${pathOf(property) || 'value'}, whose type is ${property.definition.wire.type.type}`;
    return { property, heard, error: new RigError('device_error', message) };
  }
}

function targetOf(member: Member, params: Target['params'], port: DriverPort, signal: AbortSignal): Target {
  const at: Record<string, number> = {};
  for (let node: RigNode = member.node; node.parent; node = node.parent)
    if (!Object.hasOwn(at, node.kind)) at[node.kind] = node.index;
  const { unitId } = member.device as Device;
  return {
    name: member.definition.name,
    path: pathOf(member),
    at,
    serial: member.node.serial,
    unitId,
    params,
    port,
    signal,
  };
}
