import type { Cell, Layout, Outcome, Replies, ToPage, View } from '../messages.js';
import type { Request, RequestOf } from '../requests.js';
import { type Outline, outlineOf } from './outline.js';

export interface Feedback {
  readonly state: 'pending' | 'done' | 'warned' | 'failed';
  readonly subject: string;
  readonly text: string;
  readonly fileWarnings?: string;
}

/** Something that waits for the user to agree, such as a command that would move several outputs. */
interface Question {
  /** What would be done. It is the text of the button that agrees. */
  readonly deed: string;
  readonly details: string;
  agree(): void;
}

type Interest = Omit<RequestOf<'look'>, 'type'>;
type Command = Pick<RequestOf<'command'>, 'address' | 'payload'> & { readonly verb?: RequestOf<'command'>['verb'] };

/** These times are in milliseconds. */
const POLL_INTERVAL = 200;
const REPLY_TIMEOUT = 4000;
const LAYOUT_TIMEOUT = 20_000;
const RETRY_INTERVAL = 1000;
const SUCCESS_TIME = 3000;
/** The bridge takes no more rows than this in one `look`. */
const MOST_CELLS = 5000;

/** The page's WebSocket to the bridge, and all that it has received. A command is sent once or not at all. */
class Connection {
  layout?: Layout;
  outline: Outline = { items: [], byPath: new Map() };
  /** How many layouts have come. With each, a path may stand for other hardware. */
  layoutCount = 0;
  view?: View;
  cells = new Map<string, Cell>();
  /** Whether `view` is current. */
  live = false;
  /** Why a login is needed; empty if none has been tried. */
  denial?: string;
  /** The outcome of the latest command to each address. */
  readonly feedback = new Map<string, Feedback>();
  latest?: Feedback;
  question?: Question;
  changed: () => void = () => {};
  private socket?: WebSocket;
  /** The credentials are kept only in memory, to log in again after the bridge has restarted. */
  private credentials = { name: '', password: '' };
  private interest: Interest = { paths: [], diagnostics: false, trace: false };
  private asked?: Interest;
  private timer?: number;
  private nextId = 0;
  /** When the latest view came, by the calendar, which goes on while the computer sleeps. */
  private viewDate = 0;
  private readonly awaited = new Map<number, (answer: Outcome) => void>();
  private readonly watched = new Set<readonly string[]>();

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
    this.cells.clear();
    this.changed();
  }

  want(interest: Partial<Interest>): void {
    this.interest = { ...this.interest, ...interest };
    if (this.live) this.look();
  }

  /** Adds rows to those whose cells are asked for. The returned function takes them out again. */
  watch(paths: readonly string[]): () => void {
    const update = (): void => this.want({ paths: [...new Set([...this.watched].flat())].slice(0, MOST_CELLS) });
    this.watched.add(paths);
    update();
    return () => void (this.watched.delete(paths) && update());
  }

  /** Sends a command. If it would move several outputs, the bridge does nothing, and `question` is set. */
  command(subject: string, command: Command, askFirst = true): void {
    const seen = this.view?.time ?? 0;
    const request = { type: 'command', verb: 'set', ...command, seen, askFirst } as const;
    this.track(subject, command.address, request, () => this.command(subject, command, false));
  }

  fault(subject: string, fault: Omit<RequestOf<'fault'>, 'type' | 'id'>): void {
    this.track(subject, `fault ${subject}`, { type: 'fault', ...fault });
  }

  /** Asks the bridge for something that moves nothing. It rejects with the reason if the bridge refuses. */
  query<Type extends keyof Replies>(type: Type, fields: Omit<RequestOf<Type>, 'type' | 'id'>): Promise<Replies[Type]> {
    return new Promise((resolve, reject) => {
      const answered = ({ ok, text, reply }: Outcome): void =>
        ok ? resolve(reply as Replies[Type]) : reject(new Error(text));
      if (this.live) this.ask({ type, ...fields }, answered);
      else reject(new Error('there is no connection to the bridge'));
    });
  }

  /** Shows an outcome at the foot of the page, in place of the last one. */
  announce(feedback?: Feedback): void {
    this.latest = feedback;
    this.changed();
  }

  /** Takes the outcomes away, from their rows too. */
  dismiss(): void {
    this.forgetOutcomes();
    this.announce();
  }

  askUser(question: Question): void {
    this.question = question;
    this.changed();
  }

  answerQuestion(agrees: boolean): void {
    const { question } = this;
    this.question = undefined;
    if (agrees) question?.agree();
    this.changed();
  }

  private forgetOutcomes(): void {
    for (const [address, { state }] of this.feedback) if (state !== 'pending') this.feedback.delete(address);
  }

  private ask(request: object, answered: (answer: Outcome) => void): void {
    this.awaited.set(++this.nextId, answered);
    this.send({ ...request, id: this.nextId } as Request);
  }

  private track(
    subject: string,
    address: string,
    request: { type: string; payload?: string },
    agree = (): void => {},
  ): void {
    if (!this.live) return;
    const pending: Feedback = { state: 'pending', subject, text: 'pending' };
    this.feedback.set(address, pending);
    this.ask(request, (answer) => {
      if (answer.wouldMove === undefined) return this.settle(address, pending, answer);
      const values = request.payload?.startsWith('{') ? Object.values(JSON.parse(request.payload)) : [];
      const details = values.length > 0 ? `${subject}: ${values.join(', ')}` : subject;
      this.question = { deed: `Change ${answer.wouldMove} outputs`, details, agree };
      this.feedback.delete(address);
      if (this.latest === pending) this.latest = undefined;
    });
    this.announce(pending);
  }

  private settle(address: string, pending: Feedback, { ok, text, warning, fileWarnings }: Outcome): void {
    const state = !ok ? 'failed' : warning || fileWarnings ? 'warned' : 'done';
    const outcome: Feedback = { ...pending, state, fileWarnings, text: warning ? `${text}, but ${warning}` : text };
    if (this.feedback.get(address) === pending) this.feedback.set(address, outcome);
    if (this.latest === pending || state !== 'done') this.latest = outcome;
    if (state !== 'done') return;
    setTimeout(() => {
      if (this.feedback.get(address) === outcome) this.feedback.delete(address);
      // A failure that is still on its row comes back, so that it can be dismissed.
      if (this.latest === outcome) this.announce([...this.feedback.values()].find((each) => each.state !== 'done'));
    }, SUCCESS_TIME);
  }

  private receive(message: ToPage): void {
    if (message.type === 'denied') this.askForLogin(this.credentials.name ? message.text : '');
    else if (message.type === 'answer') {
      this.awaited.get(message.id)?.(message);
      this.awaited.delete(message.id);
      // A query has changed nothing, and its caller draws the reply.
      if (message.reply !== undefined) return;
      this.look();
    } else if (message.type === 'layout') {
      this.layout = message;
      this.layoutCount++;
      this.outline = outlineOf(message);
      // After a reload, the address of an open question or of an outcome may stand for other outputs.
      this.denial = this.question = undefined;
      this.forgetOutcomes();
      this.cells = new Map();
      this.look();
    } else {
      const outdated = this.asked !== this.interest;
      this.view = message;
      this.viewDate = Date.now();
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
    if (this.live && Date.now() - this.viewDate > REPLY_TIMEOUT) {
      // The tab or the computer has slept, so what the page shows is old until the answer comes.
      this.live = false;
      this.changed();
    }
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
    this.socket = this.asked = this.question = undefined;
    this.live = false;
    for (const answer of this.awaited.values())
      answer({ ok: false, text: 'the connection was lost: it may or may not have run' });
    this.awaited.clear();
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
