import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import type { Caller } from '../contract/command.js';
import type { Clock } from '../link/clock.js';
import { RigError } from '../model/errors.js';
import { type Rules, reaches, type User } from '../model/rules.js';

/** Failed logins from one address within the window: for one name, and for all names together. */
const MAX_FAILURES = { name: 5, address: 50 };
const WINDOW = 60_000;
const MAX_TRACKED = 10_000;

function derive(password: string | Buffer, salt: string): Promise<Buffer> {
  return new Promise((resolve, reject) =>
    scrypt(password, salt, 32, (error, key) => (error ? reject(error) : resolve(key))),
  );
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('base64url');
  return `scrypt:${salt}:${(await derive(password, salt)).toString('base64url')}`;
}

type Rights = Pick<User, 'role' | 'subtrees'>;

/** What a caller may do. It gives nothing for someone who may not use the rig at all. */
export function rightsOf({ users, anonymous }: Rules, caller: Caller): Rights | undefined {
  if (typeof caller === 'string') return users.get(caller);
  return caller === undefined || anonymous ? { role: 'control' } : undefined;
}

/** Throws unless the caller may do this at every one of the paths. Give full paths, so no alias gets round it. */
export function authorize(rules: Rules, caller: Caller, needed: User['role'], paths: Iterable<string>): void {
  const rights = rightsOf(rules, caller);
  if (!rights) throw new RigError('forbidden', 'log in as one of the users in the rig file');
  if (needed === 'control' && rights.role !== 'control') throw new RigError('forbidden', `${caller} may only read`);
  if (!rights.subtrees) return;
  for (const path of paths) {
    if (!reaches(rights, path))
      throw new RigError('forbidden', `${caller} may only reach ${rights.subtrees.join(', ')}`);
  }
}

/** Checks passwords, for every listener, and slows down guessing. */
export class Accounts {
  private readonly failures = new Map<string, { count: number; since: number }>();
  /** One login at a time for each address, so that a burst of guesses can't get ahead of the count. */
  private readonly loginsInProgress = new Map<string, Promise<unknown>>();

  constructor(
    private readonly rules: () => Rules,
    private readonly clock: Clock,
  ) {}

  /** Gives the caller, or throws `forbidden`. Where the rig has no users, any name is ignored. */
  login(name: string | undefined, password: string | Buffer, address: string): Promise<string | null> {
    const { users, anonymous } = this.rules();
    if (anonymous && (!name || users.size === 0)) return Promise.resolve(null);
    if (!name) return Promise.reject(new RigError('forbidden', 'a user name and password are needed'));
    const attempt = (this.loginsInProgress.get(address) ?? Promise.resolve()).then(() =>
      this.verify(name, password, address),
    );
    const login: Promise<unknown> = attempt
      .catch(() => {})
      .then(() => this.loginsInProgress.get(address) === login && this.loginsInProgress.delete(address));
    this.loginsInProgress.set(address, login);
    return attempt;
  }

  private async verify(name: string, password: string | Buffer, address: string): Promise<string> {
    const now = this.clock.now();
    const limits = [
      [`${address} ${name.slice(0, 100)}`, MAX_FAILURES.name],
      [address, MAX_FAILURES.address],
    ] as const;
    const countOf = (key: string): number => {
      const entry = this.failures.get(key);
      return entry && now - entry.since < WINDOW ? entry.count : 0;
    };
    if (limits.some(([key, most]) => countOf(key) >= most))
      throw new RigError('forbidden', 'too many failed logins: wait a minute');
    // An unknown name takes as long as a wrong password.
    const [, salt = '', hash = ''] = this.rules().users.get(name)?.passwordHash.split(':') ?? [];
    const [given, expected] = [await derive(password, salt), Buffer.from(hash, 'base64url')];
    if (expected.length === given.length && timingSafeEqual(given, expected)) return name;
    for (const [key] of limits) {
      const count = countOf(key) + 1;
      this.failures.delete(key);
      this.failures.set(key, { count, since: now });
    }
    for (const key of this.failures.keys()) if (this.failures.size <= MAX_TRACKED || !this.failures.delete(key)) break;
    throw new RigError('forbidden', 'the user name or password is wrong');
  }
}
