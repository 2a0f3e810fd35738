/** How long history is kept, in milliseconds. */
export const DAY = 24 * 3600_000;

/** The bytes that the samples of a whole rig may take. */
export const TOTAL_BYTES = 16 * 2 ** 20;
/** The bytes that one value may take: 4,096 samples while there is room, and never fewer than 16. */
export const SHARE = { most: 65_536, least: 256 };

/** Something that holds the history of one value. */
export interface Holder {
  readonly bytes: number;
  /** Gives up detail until it takes no more than this many bytes. */
  shrinkTo(bytes: number): void;
}

/**
 * Divides the memory among the values. Each may grow to the same share. When the total is reached the share is halved,
 * which costs only the busiest values some detail, so a busy value can't push out a quiet one.
 */
export class Budget {
  /** The bytes that are allocated now. */
  used = 0;
  private present = SHARE.most;

  constructor(
    private readonly holders: () => Iterable<Holder>,
    private readonly total: number = TOTAL_BYTES,
  ) {}

  /** The bytes that each value may take at present. */
  get share(): number {
    return this.present;
  }

  /** Call this after anything has grown. */
  enforce(): void {
    while (this.used > this.total && this.present > SHARE.least) {
      this.present /= 2;
      for (const holder of this.holders()) if (holder.bytes > this.present) holder.shrinkTo(this.present);
    }
  }

  /** Call this after holders have been dropped. The remaining ones may then grow again. */
  recount(): void {
    this.used = 0;
    for (const { bytes } of this.holders()) this.used += bytes;
    this.present = SHARE.most;
    this.enforce();
  }
}
