import { OutputModel, type Wish } from './reference-model.js';
import { DEAD_TIME, OUTPUTS, REPEAT } from './rig.js';

/** The time that a fall-back may need beyond its timer on a calm rig: for a pending write, and for the wire. */
const TIMER_SLACK = 1500;
const NAMES = Object.keys(OUTPUTS);

/** Watches every write and every result, and notes each that breaks a promise. */
export class Checker {
  readonly violations: { kind: string; detail: string }[] = [];
  readonly outputs = Object.fromEntries(
    NAMES.map((name) => [name, new OutputModel(OUTPUTS[name].restore || !OUTPUTS[name].device, OUTPUTS[name].repeats)]),
  );
  /** What each output really holds. */
  readonly holds = Object.fromEntries(NAMES.map((name) => [name, 0]));
  /** From this time on, no fault, reload or restart has had any effect. */
  calmSince = Infinity;
  private readonly lastActive = {};
  private readonly lastSwitchedOn = {};
  private lastOnExtension?: string;

  constructor(private readonly now: () => number) {}

  complain(kind: string, detail = '') {
    this.violations.push({ kind, detail: `${detail} at ${Math.round(this.now())} ms` });
  }

  /** The bridge has written these values with one frame. */
  written(values: Record<string, number>, isBack: boolean) {
    const now = this.now();
    this.allowInterlockToTrip();
    // Two commands that both go to safe may pass each other, so OFF for what is off already counts as no move.
    for (const [name, value] of Object.entries(values)) {
      const [output, { repeats, inBlock }] = [this.outputs[name], OUTPUTS[name]];
      // A write to a block carries its other values as they are.
      const isMove = inBlock ? value !== this.holds[name] : value || this.holds[name];
      if (isMove && !output.mayWrite(value, now, isBack) && !(repeats && output.mayRepeat(value, now)))
        this.complain(`${name} moved unasked`, `to ${value}`);
      if (value === 0) output.endRepeats();
    }
    const before = { ...this.holds };
    this.changed(values);
    for (const [name, value] of Object.entries(values)) {
      const { excludes, needs } = OUTPUTS[name];
      if (value) this.lastSwitchedOn[name] = now;
      else if (before[name]) this.checkMaxOn(name);
      if (!value || before[name]) continue;
      if (this.holds[excludes]) this.complain('both of one_of are on', `${name} and ${excludes}`);
      // A kill loses the published states of held values, so their pause can only be told on a calm rig.
      const isPauseKnown = OUTPUTS[name].device || this.calmSince <= now - DEAD_TIME;
      if (isPauseKnown && now - this.lastActive[excludes] < DEAD_TIME - 1) this.complain('no dead time', name);
      if (needs && !this.holds[needs] && this.calmSince <= now) this.complain(`${name} started without ${needs}`);
    }
    if (before.pump && !this.holds.pump && this.holds.heater && this.calmSince <= now)
      this.complain('the pump stopped before the heater');
  }

  /** Follows the writes to the extension, where `charge` must come between its `unlock` and its `commit`. */
  writtenToExtension(name: string) {
    const last = this.lastOnExtension;
    const isOutOfOrder = name === 'charge' ? last !== 'unlock' : name === 'commit' && last !== 'charge';
    const lacksCommit = last === 'charge' && name !== 'commit' && this.calmSince <= this.lastSwitchedOn.charge;
    if (isOutOfOrder || (lacksCommit && this.holds.charge)) this.complain(`${name} came after ${last}`);
    this.lastOnExtension = name;
  }

  /** The outputs hold these values now, whoever changed them. */
  changed(values: Record<string, number>) {
    for (const name of NAMES) if (this.holds[name]) this.lastActive[name] = this.now();
    Object.assign(this.holds, values);
  }

  /** The heater may be sent to safe whenever the pump is not surely on. */
  allowInterlockToTrip() {
    const now = this.now();
    if (!this.holds.pump || !this.outputs.pump.isSurely(1, now) || now < this.calmSince)
      this.outputs.heater.mayFallBack();
  }

  /** A command may only fail for a reason. */
  failed(name: string, wish: Wish, code: string, sentAt: number, { isDiskFull, isHurried, hasNoStart }) {
    const { excludes, needs } = OUTPUTS[name];
    const isInterlocked = Boolean(excludes ?? needs) || name === 'pump';
    const hasReason = {
      superseded: this.outputs[name].hasNewerThan(wish) || this.outputs[name].mayWrite(0, this.now(), false),
      interlock: isInterlocked,
      expired: isHurried,
      device_error: isDiskFull,
      offline: hasNoStart,
      invalid_value: hasNoStart,
    };
    if (!hasReason[code] && this.calmSince <= sentAt)
      this.complain(`a command failed for no reason`, `${name}: ${code}`);
  }

  /** Every command has its result, every fault is over, and every short timer has had its time. */
  atRest() {
    this.allowInterlockToTrip();
    for (const name of NAMES) {
      if (!this.outputs[name].mayRestAt(this.holds[name], this.now()))
        this.complain(`${name} rests at a value that nobody wants`, `${this.holds[name]}`);
      if (this.holds[name]) this.checkMaxOn(name, true);
      if (
        OUTPUTS[name].repeats &&
        this.outputs[name].mustRepeat() &&
        this.now() - this.lastSwitchedOn[name] > 2 * REPEAT
      )
        this.complain(`${name} is not repeated`);
    }
    if (this.holds.heater && !this.holds.pump) this.complain('the heater runs without the pump');
  }

  private checkMaxOn(name: string, isAtRest = false) {
    const since = this.lastSwitchedOn[name];
    if ((isAtRest || this.calmSince <= since) && this.now() - since > OUTPUTS[name].maxOn + TIMER_SLACK)
      this.complain(`${name} was on for longer than its max_on`);
  }
}
