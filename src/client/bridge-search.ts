import { Alarm, type Clock } from '../link/clock.js';
import { listeningClock } from '../link/listening-clock.js';

/** How long to stay on a broker that shows no bridge, in milliseconds. It grows, in case the network is only slow. */
const PATIENCE = { least: 1500, most: 30_000 };

/** Moves a client on from a broker that shows no bridge, as a node does that has been cut off from its cluster. */
export class BridgeSearch {
  private readonly alarm: Alarm;
  private moves = 0;

  constructor(
    private readonly clock: Clock,
    private readonly brokerCount: number,
    moveOn: () => void,
  ) {
    this.alarm = new Alarm(listeningClock(clock), () => {
      this.moves++;
      moveOn();
    });
  }

  review({ isConnected, seesBridge }: { isConnected: boolean; seesBridge: boolean }): void {
    if (seesBridge) this.moves = 0;
    const patience = Math.min(PATIENCE.most, PATIENCE.least * 2 ** Math.floor(this.moves / this.brokerCount));
    if (isConnected && !seesBridge && this.brokerCount > 1) this.alarm.noLaterThan(this.clock.now() + patience);
    else this.alarm.clear();
  }
}
