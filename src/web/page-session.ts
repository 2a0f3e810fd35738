import type { WebSocket } from 'ws';
import { decodePayload } from '../contract/payload.js';
import type { Result } from '../contract/result.js';
import { FRAMINGS } from '../drivers/modbus/framings.js';
import { authorize, rightsOf } from '../engine/accounts.js';
import { messageOf, RigError } from '../model/errors.js';
import { reaches } from '../model/rules.js';
import type { Reader } from './feed/incidents.js';
import { outputsMovedBy } from './many-outputs.js';
import type { Outcome, Replies, ToPage } from './messages.js';
import { Pacer } from './pacer.js';
import { layOut, type RowTarget } from './page-layout.js';
import { answerQuery } from './queries.js';
import { type Request, type RequestOf, request } from './requests.js';
import { setFault } from './simulated-faults.js';
import type { ViewOptions, Views } from './views.js';

export interface PageSessionOptions extends ViewOptions {
  /** Where clients connect now. With a list of brokers, that can change. */
  readonly brokerUrl: () => string;
}

/** A click on a view older than this many milliseconds is refused: it was delayed, or the page had frozen. */
const OLDEST_VIEW = 5000;
/** Room for the layout of the largest rig. Only a client that asks without reading gets beyond it. */
const MAX_BACKLOG = 64 * 1024 * 1024;
/** How long a connection may be idle, in milliseconds. A page in a background tab may ask only once a minute. */
const IDLE_TIME = { beforeLogin: 10_000, user: 180_000 };

/** Serves the WebSocket of one open page. It accepts nothing but a login until one has succeeded. */
export class PageSession {
  private caller?: string | null;
  private loginTried = false;
  private targets: ReadonlyMap<string, RowTarget> = new Map();
  private reader: Reader = { subtrees: [] };
  private readonly closing = new AbortController();
  private idle: NodeJS.Timeout;
  /** When the latest layout was sent. A path in an earlier view may have stood for other hardware. */
  private layoutTime = 0;
  /** Views are paced apart from history, so that a long export does not look like a lost connection. */
  private readonly pacers: Record<'views' | 'history', Pacer>;

  constructor(
    private readonly socket: WebSocket,
    private readonly address: string,
    private readonly views: Views,
    private readonly options: PageSessionOptions,
  ) {
    const pacer = (): Pacer => new Pacer(options.clock, this.closing.signal);
    this.pacers = { views: pacer(), history: pacer() };
    this.idle = setTimeout(() => socket.terminate(), IDLE_TIME.beforeLogin);
    socket.on('close', () => {
      clearTimeout(this.idle);
      this.closing.abort();
    });
    socket.on('error', () => socket.terminate());
    socket.on('message', (data) => void this.receive(String(data)).catch((error: unknown) => this.deny(error)));
  }

  /** Sends the layout after the login, and after each reload, which may have changed the user's rights too. */
  sendLayout(): void {
    const { engine, simulator, topics, brokerUrl, clock } = this.options;
    const { rig } = engine;
    if (this.caller === undefined) return;
    const rights = rightsOf(rig.rules, this.caller);
    if (!rights) {
      this.deny(new RigError('forbidden', 'log in as one of the users in the rig file'));
      return;
    }
    const { targets, ...tree } = layOut(rig, rights);
    const { hostname, port, protocol } = new URL(brokerUrl());
    const mayExplore = rights.role === 'control' && reaches(rights, '');
    this.targets = targets;
    this.reader = rights;
    this.layoutTime = clock.now();
    this.send({
      type: 'layout',
      title: rig.root.label ?? rig.root.name ?? topics.prefix,
      simulated: simulator !== undefined,
      instance: rig.partition?.instance,
      user: this.caller,
      hasUsers: rig.rules.users.size > 0,
      mayControl: rights.role === 'control',
      tops: rights.subtrees ?? [''],
      broker: { host: hostname, port, tls: protocol === 'mqtts:' },
      modbusLinks: rig.links
        .filter((link) => mayExplore && FRAMINGS.some((framing) => framing.protocol === link.protocol))
        .map(({ id, devices }) => ({ id, units: devices.map(({ unitId }) => unitId) })),
      ...tree,
    });
  }

  private async receive(text: string): Promise<void> {
    const message: Request = request.parse(JSON.parse(text));
    const { caller } = this;
    if (message.type === 'login') return this.login(message);
    if (caller === undefined) throw new RigError('forbidden', 'log in first');
    this.idle.refresh();
    if (message.type === 'look')
      return this.pacers.views.run(() => this.send(this.views.of(message, this.targets, this.reader)));
    const outcome =
      message.type === 'command' ? await this.command(message, caller) : await this.serve(message, caller);
    this.send({ type: 'answer', id: message.id, ...outcome });
  }

  private async login({ name, password }: RequestOf<'login'>): Promise<void> {
    if (this.loginTried) throw new RigError('forbidden', 'a connection takes one login');
    this.loginTried = true;
    const caller = await this.options.engine.accounts.login(name, password, this.address);
    if (this.socket.readyState !== this.socket.OPEN) return;
    this.caller = caller;
    clearTimeout(this.idle);
    this.idle = setTimeout(() => this.socket.terminate(), IDLE_TIME.user);
    this.sendLayout();
  }

  private async command(
    { verb, address, payload, seen, askFirst }: RequestOf<'command'>,
    caller: string | null,
  ): Promise<Outcome> {
    const { engine, topics, clock } = this.options;
    const late = (clock.now() - seen > OLDEST_VIEW || seen < this.layoutTime) && address !== 'bridge/safe';
    const command = {
      ...{ verb, address, caller },
      topic: topics.of(address, verb),
      payload: decodePayload(Buffer.from(payload)),
      refusal: late ? new RigError('expired', 'the page was out of date, so nothing was done: try again') : undefined,
    };
    const wouldMove = askFirst && !late ? outputsMovedBy(engine, command) : 0;
    if (wouldMove > 1) return { ok: false, text: 'nothing was done', wouldMove };
    const result = await engine.execute(command);
    const fileWarnings = address === 'bridge/reload' && result.ok ? engine.rig.warnings?.join('\n') : undefined;
    return { ok: result.ok, text: summaryOf(result), warning: result.warning, fileWarnings };
  }

  /** Switches a simulated fault, or answers a query. */
  private async serve(message: RequestOf<'fault' | keyof Replies>, caller: string | null): Promise<Outcome> {
    const { options, closing, pacers } = this;
    try {
      if (message.type !== 'fault') {
        const answer = (): Promise<Outcome['reply']> =>
          answerQuery(message, { caller, targets: this.targets, signal: closing.signal }, options);
        // The explorer waits for the line and not for the processor, and has limits of its own.
        const reply = await (message.type === 'explore' ? answer() : pacers.history.run(answer));
        return { ok: true, text: 'done', reply };
      }
      authorize(options.engine.rig.rules, caller, 'control', ['']);
      setFault(options.simulator, message);
      return { ok: true, text: 'done' };
    } catch (error) {
      return { ok: false, text: messageOf(error) };
    }
  }

  private deny(error: unknown): void {
    this.caller = undefined;
    this.send({ type: 'denied', text: error instanceof RigError ? error.message : 'reload the page' });
    this.socket.close();
  }

  private send(message: ToPage): void {
    if (this.socket.bufferedAmount > MAX_BACKLOG) this.socket.terminate();
    else this.socket.send(JSON.stringify(message));
  }
}

function summaryOf({ error, targets = [] }: Result): string {
  return error?.message ?? ([...new Set(targets.map(({ status }) => status))].join(', ') || 'done');
}
