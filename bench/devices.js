// The devices of a benchmark, in a process of their own: the simulator on TCP, steered by messages from the parent.
import { loadConfig } from '../dist/config/load-config.js';
import { systemClock } from '../dist/link/clock.js';
import { serveLine } from '../dist/simulator/serve.js';
import { Simulator } from '../dist/simulator/simulator.js';

const [file, mode] = process.argv.slice(2);
// The port is never opened here, but it must suit the link.
const { rig } = await loadConfig(file, { PORT: mode === 'paced' ? '/dev/null' : '127.0.0.1:1' });
const [link] = rig.links;
const line = new Simulator(rig, systemClock).line(link);
line.paced = mode === 'paced';
const frames = [];
if (line.paced) {
  line.on('request', (frame) => {
    frames.push({
      time: performance.timeOrigin + performance.now(),
      unit: frame[0],
      code: frame[1],
      address: frame.readUInt16BE(2),
      count: frame.readUInt16BE(4),
    });
  });
}
const { port } = await serveLine(line, { host: '127.0.0.1', port: 0 });

process.on('message', ({ unit, dead }) => {
  if (unit) line.faultsOf(link.devices[unit - 1]).dead = dead;
  process.send(frames.splice(0));
});
process.on('disconnect', () => process.exit());
process.send(port);
