import { RigError } from '../model/errors.js';
import type { Simulator } from '../simulator/simulator.js';
import type { Faults } from './messages.js';
import type { RequestOf } from './requests.js';

/** Lists the faults that the page can switch on each simulated link, with their present state. */
export function faultsOf(simulator: Simulator): Faults[] {
  return simulator.rig.links.map((link) => {
    const line = simulator.line(link);
    const devices = link.devices.map((device) => ({ unit: device.unitId, silent: line.faultsOf(device).dead }));
    return { link: link.id, unplugged: !line.plugged, devices };
  });
}

/** Switches a simulated fault, as the page's diagnostics tab asks. */
export function setFault(simulator: Simulator | undefined, { link: id, unit, fault }: RequestOf<'fault'>): void {
  const link = simulator?.rig.links.find((each) => each.id === id);
  const device = link?.devices.find((each) => each.unitId === unit);
  if (!simulator || !link) throw new RigError('unknown_address', 'only a simulated link has faults to switch');
  if (fault === 'plug' || fault === 'unplug') simulator.line(link)[fault]();
  else if (!device) throw new RigError('unknown_address', 'the link has no such unit');
  else if (fault === 'power-cycle') simulator.powerCycle(device);
  else simulator.line(link).faultsOf(device).dead = fault === 'silence';
}
