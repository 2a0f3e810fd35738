import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer } from 'ws';
import { MAX_PAYLOAD } from '../contract/payload.js';
import { PageSession, type PageSessionOptions } from './page-session.js';
import { Views } from './views.js';

/** The WebSocket at `/live`, with a session for each open page. This file is loaded when the first page opens. */
export class Live {
  private readonly sockets: WebSocketServer;
  private readonly sessions = new Set<PageSession>();
  private readonly views: Views;

  constructor(
    private readonly options: PageSessionOptions,
    isAllowed: (request: IncomingMessage) => boolean,
  ) {
    const verifyClient = ({ req }: { req: IncomingMessage }): boolean => isAllowed(req);
    this.sockets = new WebSocketServer({ noServer: true, path: '/live', maxPayload: MAX_PAYLOAD, verifyClient });
    this.views = new Views(options);
    options.engine.on('rig', () => {
      for (const session of this.sessions) session.sendLayout();
    });
  }

  upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    this.sockets.handleUpgrade(request, stream, head, (socket) => {
      const session = new PageSession(socket, request.socket.remoteAddress ?? '', this.views, this.options);
      this.sessions.add(session);
      socket.on('close', () => this.sessions.delete(session));
    });
  }

  close(): void {
    this.sockets.close();
    for (const socket of this.sockets.clients) socket.terminate();
  }
}
