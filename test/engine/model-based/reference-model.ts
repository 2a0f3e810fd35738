// What may happen to one output, worked out from the commands and their results alone. It knows nothing of queues,
// records or files. Its one rule: go back through the commands in the order of their arrival, newest first, until you
// meet one that has worked. Nothing older than that counts.

/** Something that has asked for a value: a command, or a rule of the rig file. */
export interface Wish {
  /** Absent where it could be any, as for a toggle or a ramp that is under way. */
  value?: number;
  /** `maybe`: it has ended, and nobody can say whether it acted. */
  state: 'running' | 'worked' | 'maybe' | 'failed';
  /** For a wish with a timer: the output may go to safe from this time on... */
  safeFrom?: number;
  /** ...and must have gone by this one. */
  safeBy?: number;
  /** An action leaves an older timer running. */
  isAction?: boolean;
  /** It asks for the safe value in a way that `restore` must respect even if it fails. */
  isOff?: boolean;
  /** A fall-back that has failed. It is tried again until it holds. */
  isFallBack?: boolean;
  /** Its bridge has stopped or its output has been sent to safe since, so it must not be repeated. */
  isOver?: boolean;
}

export class OutputModel {
  private wishes: Wish[] = [{ value: 0, state: 'worked' }];

  /** `isRemembered`: the output has `restore`, or the bridge holds its value. */
  constructor(
    private readonly isRemembered: boolean,
    private readonly repeats = false,
  ) {}

  add(wish: Wish) {
    this.wishes = [...this.newestFirst(isDecisive).reverse(), wish];
    return wish;
  }

  /** A rule of the rig file may send the output to safe, now or until a newer command has worked. */
  mayFallBack() {
    const { state, safeFrom, value } = this.wishes.at(-1);
    if (state !== 'maybe' || safeFrom !== 0 || value !== 0) this.add({ value: 0, state: 'maybe', safeFrom: 0 });
  }

  /** For a reload, and for a restart with a wrong calendar. Neither can make a timer longer. */
  timersMayEndEarly() {
    for (const wish of this.wishes) if (wish.safeFrom !== undefined) wish.safeFrom = 0;
  }

  /** For a restart. To spare the disk a write, a stored timer may be a little earlier than the running one. */
  timersMayEndEarlyBy(time: number) {
    for (const wish of this.wishes) if (wish.safeFrom > 0) wish.safeFrom -= time;
  }

  forgetFallBacks() {
    for (const wish of this.wishes) wish.isFallBack = false;
  }

  /** Whether the bridge may write this value now. `isBack` says that it has just got its device or its memory back. */
  mayWrite(value: number, now: number, isBack: boolean) {
    const asks = (wish: Wish) => (wish.value ?? value) === value;
    const isAsked = this.counting().some((wish) => wish.state === 'running' && asks(wish));
    const isDue = value === 0 && this.timers().some(({ safeFrom }) => safeFrom <= now);
    const isRestored =
      isBack && this.isRemembered && (value === 0 ? this.mayBeLeftSafe() : this.restorable().some(asks));
    return isAsked || isDue || isRestored;
  }

  endRepeats() {
    for (const wish of this.wishes) if (wish.state !== 'running') wish.isOver = true;
  }

  /** For an output with `repeat`: whether the bridge may write this value again. */
  mayRepeat(value: number, now: number) {
    if (value === 0) return this.mayBeLeftSafe(now);
    return this.restorable().some((wish) => !wish.isOver && (wish.value ?? value) === value);
  }

  mustRepeat() {
    const [newest] = this.restorable();
    return newest?.state === 'worked' && newest.value > 0 && !newest.isOver && !this.mayBeLeftSafe();
  }

  /** Whether the output may hold this value once everything has come to rest. */
  mayRestAt(value: number, now: number) {
    if (value === 0) return this.mayBeLeftSafe(now);
    const wishes = this.newestFirst((wish) => hasWorked(wish) || wish.isFallBack).filter(hasNotFailed);
    return wishes.some((wish) => (wish.value ?? value) === value && (wish.safeBy ?? Infinity) > now);
  }

  /** Whether the output surely is, and stays, at this value. */
  isSurely(value: number, now: number) {
    const [newest] = this.counting();
    return newest.state === 'worked' && newest.value === value && !this.mayBeLeftSafe(now);
  }

  /** The value that `restore` must bring back, if there is no doubt about it. */
  valueToRestore() {
    const [newest] = this.restorable();
    return this.isRemembered && newest?.state === 'worked' && !this.mayBeLeftSafe() ? newest.value : undefined;
  }

  awaitsAction() {
    return this.wishes.some(({ isAction, state }) => isAction && state === 'running');
  }

  hasNewerThan(wish: Wish) {
    return this.wishes.at(-1) !== wish;
  }

  private mayBeLeftSafe(now = Infinity) {
    const isOffRemembered = (wish: Wish) => (this.isRemembered || this.repeats) && wish.isOff;
    return (
      this.counting().some((wish) => (wish.value ?? 0) === 0) ||
      this.newestFirst(hasWorked).some(isOffRemembered) ||
      this.timers().some(({ safeFrom }) => safeFrom <= now)
    );
  }

  private counting() {
    return this.newestFirst(hasWorked).filter(hasNotFailed);
  }

  private timers() {
    return this.newestFirst(isDecisive).filter((wish) => hasNotFailed(wish) && wish.safeFrom !== undefined);
  }

  private restorable() {
    return this.newestFirst((wish) => hasWorked(wish) || wish.isOff).filter(hasNotFailed);
  }

  private newestFirst(isLast: (wish: Wish) => boolean) {
    return this.wishes.slice(Math.max(this.wishes.findLastIndex(isLast), 0)).reverse();
  }
}

const hasWorked = ({ state }: Wish) => state === 'worked';
const hasNotFailed = ({ state }: Wish) => state !== 'failed';
const isDecisive = (wish: Wish) => hasWorked(wish) && !wish.isAction;
