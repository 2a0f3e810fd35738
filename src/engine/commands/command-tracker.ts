import type { Logger } from 'pino';
import type { Command } from '../../contract/command.js';
import { idOf } from '../../contract/payload.js';
import { type Result, type ResultBody, refused } from '../../contract/result.js';
import { atMost, type Clock } from '../../link/clock.js';
import { asRigError, RigError } from '../../model/errors.js';
import { CommandStats } from './command-stats.js';

/** Commands in one second. This is several times what the fastest link can take. */
const MAX_RATE = 50_000;
/** How long commands may still take to finish once the links have closed, in milliseconds. */
const FINISH_TIME = 1000;

/** Admits commands, and sees to it that each gets exactly one result, which it logs and counts. */
export class CommandTracker {
  readonly stats = new CommandStats();
  /** For each command with no result yet, the function that gives it one. */
  private readonly unanswered = new Map<Promise<Result>, (body: ResultBody) => void>();
  private rate = { second: 0, count: 0 };
  private stopError?: RigError;

  constructor(
    private readonly clock: Clock,
    private readonly log: Logger,
    /** This bridge's name, if it is one of several. */
    private readonly instance: string | undefined,
    private readonly answered: (result: Result) => void,
  ) {}

  /** Calls `run` at once unless the command is refused. It never rejects. */
  track(command: Command, run: () => Promise<ResultBody>): Promise<Result> {
    const start = this.clock.now();
    let answer!: (body: ResultBody) => void;
    const result = new Promise<ResultBody>((resolve) => {
      answer = resolve;
    }).then((body) => {
      this.unanswered.delete(result);
      return this.finish(command, body, this.clock.now() - start);
    });
    this.unanswered.set(result, answer);
    const refusal = command.refusal ?? this.stopError ?? this.rateRefusal(command, start);
    (refusal ? Promise.reject(refusal) : run()).then(answer, (error: unknown) => answer(refused(asRigError(error))));
    return result;
  }

  /** Refuses every further command. */
  close(error: RigError): void {
    this.stopError = error;
  }

  /** Resolves once every command has its result. One that hangs, as in a driver module, is answered with an error. */
  async finishAll(): Promise<void> {
    if (await atMost(this.clock, FINISH_TIME, Promise.allSettled(this.unanswered.keys()))) return;
    const error = new RigError('offline', 'the bridge stopped before it was done: it may have acted');
    for (const answer of this.unanswered.values()) answer(refused(error));
    await Promise.allSettled(this.unanswered.keys());
  }

  private rateRefusal({ address }: Command, now: number): RigError | undefined {
    const second = Math.floor(now / 1000);
    if (second !== this.rate.second) this.rate = { second, count: 0 };
    if (++this.rate.count <= MAX_RATE || address === 'bridge/safe') return undefined;
    return new RigError('queue_full', `more than ${MAX_RATE} commands came within a second: slow down`);
  }

  private finish({ topic, payload, caller }: Command, body: ResultBody, milliseconds: number): Result {
    const result: Result = { id: idOf(payload), topic, ...(this.instance && { instance: this.instance }), ...body };
    const fields = {
      topic,
      id: result.id,
      user: caller ?? undefined,
      payload: payload.text?.slice(0, 100),
      ms: Math.round(milliseconds * 10) / 10,
    };
    if (body.error) this.log.warn({ ...fields, code: body.error.code }, `command failed: ${body.error.message}`);
    else if (body.warning) this.log.warn(fields, `command done, but ${body.warning}`);
    else this.log.info(fields, 'command done');
    this.stats.record(result, milliseconds);
    this.answered(result);
    return result;
  }
}
