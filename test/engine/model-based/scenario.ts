import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Simulator } from '../../../src/simulator/simulator.js';
import { configOf, memberAt, seeded } from '../../support/rigs.js';
import { VirtualClock } from '../../support/virtual-clock.js';
import { startBridge } from './bridge-process.js';
import { Checker } from './checker.js';
import { sendCommand } from './commands.js';
import { ACTIONS, DEVICES, LAG, OUTPUTS, rigFile, SAFE_AT_STOP } from './rig.js';

// All in milliseconds.
const OUTAGE = 4000;
/** After a fault, this is enough for the last probe of a silent device, and for all that follows from it. */
const RECOVERY = 12_000;
/** A clean stop must be over within this time. */
const LONGEST_STOP = 15_000;
const STORED_TIMER_TOLERANCE = 20;

/** A real disk would spend most of the run on syncing. */
const SCRATCH = existsSync('/dev/shm') ? '/dev/shm' : tmpdir();

const NAMES = Object.keys(OUTPUTS);
const { rig: HARDWARE } = configOf(rigFile({ spare: true }));
const deviceNamed = (name: string) => HARDWARE.byName.get(name).follows;

/** Plays steps against simulated hardware, which outlives each bridge, and gives the promises that were broken. */
export async function play(steps, outcomes = {}) {
  const scenario = new Scenario(outcomes);
  try {
    await scenario.startBridge();
    await scenario.rest();
    for (const [at, step] of [...steps, { rest: 'only' }].entries()) {
      const pending = scenario.take(step);
      if (pending) await pending;
      if (step.wait !== undefined) await scenario.clock.advance(step.wait);
      if (!scenario.bridge.isAlive()) await scenario.restart();
      const { violations } = scenario.checker;
      if (violations.length > 0) return violations.map((violation) => ({ ...violation, step: at }));
    }
    return [];
  } finally {
    await scenario.end();
  }
}

class Scenario {
  readonly clock = new VirtualClock();
  readonly checker = new Checker(() => this.clock.now());
  /** For each command with no result yet, the function that gives up on it. */
  readonly unanswered = new Set<() => void>();
  bridge;
  /** The files may be behind the bridge's memory until this time. */
  diskTroubleUntil = 0;
  private readonly simulator = new Simulator(HARDWARE, this.clock, seeded(1));
  private readonly folder = mkdtempSync(join(SCRATCH, 'rigbridge-'));
  private readonly edits = {};
  private calendarOffset = 0;
  private isCalendarWrong = false;
  private killAt?: string;
  private downTime = 0;
  private reloads = 0;
  private shutter = { goal: false, cancel: () => {} };

  constructor(readonly outcomes: Record<string, number>) {
    for (const link of HARDWARE.links) this.simulator.line(link).paced = true;
    for (const name of DEVICES) this.faultsOf(name).outage = OUTAGE;
    this.simulator.holdInstead = (member, value) =>
      member.node.name === 'shutter' ? this.lag(member, value) : undefined;
    this.simulator.on('written', (member, held) => {
      const [name, value] = [member.node.name, member.node.name === 'shutter' ? this.shutter.goal : held];
      const isUnlockOrCommit = name === 'charge' && member.role === 'action';
      if (member.device === deviceNamed('extension'))
        this.checker.writtenToExtension(isUnlockOrCommit ? member.definition.name : name);
      if (name === 'spare' || isUnlockOrCommit) return;
      const action = Object.keys(ACTIONS).find((address) => memberAt(HARDWARE, address) === member);
      const values = action ? ACTIONS[action].outputs.map((name) => [name, 0]) : [[name, Number(value)]];
      if (action === 'everything_off') this.shutter.cancel();
      this.checker.written(Object.fromEntries(values), this.clock.now() < this.checker.calmSince);
      this.killIf('as a write arrives');
      if (value === true) this.killIf('as a coil closes');
    });
    this.simulator.on('powerCycle', (device) => {
      this.disturb();
      if (device === deviceNamed('extension')) this.shutter.cancel();
      for (const name of NAMES.filter((each) => OUTPUTS[each].device && deviceNamed(OUTPUTS[each].device) === device)) {
        this.checker.changed({ [name]: 0 });
        this.checker.outputs[name].add({ value: 0, state: 'maybe' });
      }
    });
  }

  get isReloading() {
    return this.reloads > 0;
  }

  /** Gives a promise only where time must pass, so that other steps can share one turn of the event loop. */
  take(step) {
    if (step.rest) return step.rest === 'only' ? this.rest() : this.cutPower();
    if (step.stop) return this.stop(step.down);
    if (step.kill) {
      [this.killAt, this.downTime] = [step.kill, step.down];
      this.killIf('now');
    } else if (step.reload) this.reload(step.reload);
    else if (step.disk) this.setDisk(step.disk);
    else if (step.calendar) [this.calendarOffset, this.isCalendarWrong] = [this.calendarOffset + step.calendar, true];
    else if (step.device) {
      this.faultsOf(step.device).upcoming = Array(step.times ?? 1).fill(step.fault ?? step.outage);
      this.disturb();
    } else sendCommand(this, step);
    this.checker.allowInterlockToTrip();
    return undefined;
  }

  async startBridge() {
    this.disturb();
    const bridge = await startBridge({
      clock: this.clock,
      calendar: () => this.clock.date() + this.calendarOffset,
      folder: this.folder,
      readFile: () => rigFile(this.edits),
      transportFor: (id) => this.simulator.line(HARDWARE.links.find((link) => link.id === id)).transport,
      atSave: (moment) => this.killIf(moment),
    });
    this.bridge = bridge;
    // A value that the bridge holds has no wire, so its state stands for it.
    const seeHeld = (property, value) => {
      const { name } = property.node;
      if (bridge.isAlive() && !property.device && Number(value) !== this.checker.holds[name])
        this.checker.written({ [name]: Number(value) }, this.clock.now() < this.checker.calmSince);
    };
    const held = [...bridge.engine.properties()].map((property) => [property, bridge.engine.state.get(property)]);
    for (const [property, value] of held.sort((a, b) => Number(a[1] ?? 0) - Number(b[1] ?? 0)))
      seeHeld(property, value);
    bridge.engine.on('state', seeHeld).start();
  }

  async restart() {
    await this.bridge.releaseDirectory();
    await this.clock.advance(this.downTime);
    for (const giveUp of this.unanswered) giveUp();
    this.reloads = 0;
    for (const name of NAMES) {
      const output = this.checker.outputs[name];
      output.endRepeats();
      output.timersMayEndEarlyBy(STORED_TIMER_TOLERANCE);
      if (this.isCalendarWrong) output.timersMayEndEarly();
      if (this.clock.now() - this.downTime > this.diskTroubleUntil) continue;
      // What could not be stored is lost: an old timer may still be on the disk, and a new fall-back may not be.
      output.forgetFallBacks();
      output.mayFallBack();
    }
    await this.startBridge();
  }

  /** Lets everything come to rest, and checks where that is. */
  async rest() {
    this.killAt = undefined;
    if (!this.bridge.isAlive()) await this.restart();
    for (const name of DEVICES) this.faultsOf(name).upcoming = [];
    await this.waitFor(() => this.unanswered.size === 0, 30_000, 'a command has no result');
    await this.clock.advance(Math.max(this.checker.calmSince - this.clock.now(), 0) + 4000);
    this.checker.atRest();
  }

  async end() {
    this.bridge?.kill();
    await this.bridge?.releaseDirectory();
    rmSync(this.folder, { recursive: true });
  }

  /** On a rig at rest, a long power cut must bring back every value that has `restore`. */
  private async cutPower() {
    await this.rest();
    const due = ['lamp', 'level'].map((name) => [name, this.checker.outputs[name].valueToRestore()]);
    for (const name of DEVICES) this.faultsOf(name).upcoming = ['power-cycle'];
    this.disturb();
    await this.clock.advance(2000);
    await this.rest();
    for (const [name, value] of due)
      if (value !== undefined && this.checker.holds[name] !== value) this.checker.complain(`${name} was not restored`);
  }

  private async stop(downTime: number) {
    const { bridge } = this;
    this.downTime = downTime;
    this.disturb();
    for (const name of SAFE_AT_STOP) this.checker.outputs[name].mayFallBack();
    let isStopped = false;
    bridge.engine.stop().then(() => {
      isStopped = true;
    });
    await this.waitFor(() => isStopped || !bridge.isAlive(), LONGEST_STOP, 'the stop hangs');
    if (bridge.isAlive() && isStopped && this.unanswered.size > 0) this.checker.complain('a command has no result');
    bridge.kill();
  }

  private reload(edit: string) {
    const { bridge } = this;
    this.edits[edit] = !this.edits[edit];
    this.reloads++;
    this.disturb();
    for (const name of NAMES) this.checker.outputs[name].timersMayEndEarly();
    sendCommand(this, { reload: true }).then(() => {
      if (!bridge.isAlive()) return;
      this.reloads--;
      this.disturb();
    });
  }

  /** A folder in the place of each new file makes every save fail, as a full disk does. */
  private setDisk(state: 'full' | 'free') {
    for (const file of ['timers.json.new', 'values.json.new'].map((name) => join(this.folder, name))) {
      if (state === 'full') mkdirSync(file, { recursive: true });
      else rmSync(file, { recursive: true, force: true });
    }
    this.diskTroubleUntil = state === 'full' ? Infinity : Math.min(this.diskTroubleUntil, this.clock.now() + 1100);
  }

  /** The shutter takes a value at once, and shows it later. Gives what it shows until then. */
  private lag(member, goal) {
    this.shutter.cancel();
    this.shutter = { goal, cancel: this.clock.at(this.clock.now() + LAG, () => this.simulator.set(member, goal)) };
    return this.simulator.get(member);
  }

  private killIf(moment: string) {
    if (this.killAt !== moment) return;
    this.killAt = undefined;
    this.disturb();
    this.bridge.kill();
  }

  private disturb() {
    this.checker.calmSince = this.clock.now() + OUTAGE + RECOVERY;
    this.checker.allowInterlockToTrip();
  }

  private async waitFor(condition: () => boolean, limit: number, complaint: string) {
    await this.clock.when(condition, limit).catch(() => this.checker.complain(complaint));
  }

  private faultsOf(name: string) {
    const device = deviceNamed(name);
    return this.simulator.line(device.link).faultsOf(device);
  }
}
