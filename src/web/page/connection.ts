import type { Answer, Cell, Layout, ToPage, View } from '../messages.js';
import type { Request, RequestOf } from '../requests.js';

interface Feedback {
  readonly state: 'pending' | 'done' | 'warned' | 'failed';
  readonly subject: string;
  readonly text: string;
}

type Interest = Omit<RequestOf<'look'>, 'type'>;

/** These times are in milliseconds. */
const POLL_INTERVAL = 200;
const REPLY_TIMEOUT = 4000;
const LAYOUT_TIMEOUT = 20_000;
const RETRY_INTERVAL = 1000;
const SUCCESS_TIME = 3000;

/** The page's WebSocket to the bridge, and all that it has received. A command is sent once or not at all. */
class Connection {
  layout?: Layout;
  view?: View;
  cells = new Map<string, Cell>();
  /** Whether `view` is current. */
  live = false;
  /** Why a login is needed; empty if none has been tried. */
  denial?: string;
  /** The outcome of the latest command to each address. */
  readonly feedback = new Map<string, Feedback>();
  latest?: Feedback;
  changed: () => void = () => {};
  private socket?: WebSocket;
  /** The credentials are kept only in memory, to log in again after the bridge has restarted. */
  private credentials = { name: '', password: '' };
  private interest: Interest = { paths: [], diagnostics: false, trace: false };
  private asked?: Interest;
  private timer?: number;
  private nextId = 0;
  private readonly awaited = new Map<number, readonly [address: string, Feedback]>();

  login(name: string, password: string): void {
    this.credentials = { name, password };
    this.hangUp();
    const socket = new WebSocket(new URL('live', location.href).href.replace(/^http/, 'ws'));
    this.socket = socket;
    this.after(REPLY_TIMEOUT, () => this.lost());
    socket.onopen = () => {
      this.send({ type: 'login', name, password });
      this.after(LAYOUT_TIMEOUT, () => this.lost());
    };
    socket.onmessage = ({ data }) => this.receive(JSON.parse(data));
    socket.onclose = () => this.lost();
  }

  askForLogin(reason: string): void {
    this.hangUp();
    this.denial = reason;
    this.layout = this.view = this.latest = undefined;
    this.credentials = { name: '', password: '' };
    this.feedback.clear();
    this.changed();
  }

  want(interest: Partial<Interest>): void {
    this.interest = { ...this.interest, ...interest };
    if (this.live) this.look();
  }

  command(subject: string, address: string, payload: string, verb: RequestOf<'command'>['verb'] = 'set'): void {
    const seen = this.view?.time ?? 0;
    this.ask(subject, address, (id) => ({ type: 'command', id, verb, address, payload, seen }));
  }

  fault(subject: string, fault: Omit<RequestOf<'fault'>, 'type' | 'id'>): void {
    this.ask(subject, `fault ${subject}`, (id) => ({ type: 'fault', id, ...fault }));
  }

  dismiss(): void {
    this.latest = undefined;
    this.changed();
  }

  private ask(subject: string, address: string, request: (id: number) => Request): void {
    if (!this.live) return;
    const pending: Feedback = { state: 'pending', subject, text: 'pending' };
    this.awaited.set(++this.nextId, [address, pending]);
    this.feedback.set(address, pending);
    this.latest = pending;
    this.send(request(this.nextId));
    this.changed();
  }

  private settle({ id, ok, text, warning }: Omit<Answer, 'type'>): void {
    const [address, pending] = this.awaited.get(id) ?? [];
    if (address === undefined || !pending) return;
    this.awaited.delete(id);
    const state = !ok ? 'failed' : warning ? 'warned' : 'done';
    const outcome: Feedback = { ...pending, state, text: warning ? `${text}, but ${warning}` : text };
    if (this.feedback.get(address) === pending) this.feedback.set(address, outcome);
    if (this.latest === pending || state !== 'done') this.latest = outcome;
    if (state !== 'done') return;
    setTimeout(() => {
      if (this.feedback.get(address) === outcome) this.feedback.delete(address);
      if (this.latest === outcome) this.dismiss();
    }, SUCCESS_TIME);
  }

  private receive(message: ToPage): void {
    if (message.type === 'denied') this.askForLogin(this.credentials.name ? message.text : '');
    else if (message.type === 'answer') {
      this.settle(message);
      this.look();
    } else if (message.type === 'layout') {
      this.layout = message;
      this.denial = undefined;
      this.cells = new Map();
      this.look();
    } else {
      const outdated = this.asked !== this.interest;
      this.view = message;
      this.cells = new Map(message.cells);
      this.live = true;
      this.asked = undefined;
      this.after(outdated ? 0 : POLL_INTERVAL, () => this.look());
    }
    this.changed();
  }

  /** Asks for a view, unless one is already awaited. This also checks that the bridge is still there. */
  private look(): void {
    if (this.asked) return;
    this.asked = this.interest;
    this.send({ type: 'look', ...this.interest });
    this.after(REPLY_TIMEOUT, () => this.lost());
  }

  private lost(): void {
    this.hangUp();
    this.after(RETRY_INTERVAL, () => this.login(this.credentials.name, this.credentials.password));
    this.changed();
  }

  private hangUp(): void {
    clearTimeout(this.timer);
    if (this.socket) Object.assign(this.socket, { onopen: null, onmessage: null, onclose: null }).close();
    this.socket = this.asked = undefined;
    this.live = false;
    for (const id of this.awaited.keys())
      this.settle({ id, ok: false, text: 'the connection was lost: it may or may not have run' });
  }

  private after(delay: number, step: () => void): void {
    clearTimeout(this.timer);
    this.timer = window.setTimeout(step, delay);
  }

  private send(request: Request): void {
    this.socket?.send(JSON.stringify(request));
  }
}

export const bridge = new Connection();

export function mayOperate(): boolean {
  return bridge.live && bridge.layout?.mayControl === true;
}
