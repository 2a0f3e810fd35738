import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { IClientOptions } from 'mqtt';
import type { Listener } from '../../config/config.js';
import type { Topics } from '../../contract/topics.js';
import { atMost, systemClock } from '../../link/clock.js';
import { describeEndpoint } from '../../link/transport.js';
import { ConnectionAttempt } from '../connection-attempt.js';
import { BRIDGE_RUNS_THERE, PROBE_ID } from '../occupied.js';

/** How long whatever holds the port has for each answer, in milliseconds. */
const ANSWER_TIME = 1000;
const LOOPBACK_OF: Readonly<Record<string, string>> = { '': '127.0.0.1', '0.0.0.0': '127.0.0.1', '::': '::1' };

/** Finds out whether a bridge runs behind a port that the embedded broker found in use. It sends no login. */
export async function bridgeRunsAt({ host, port }: Listener, topics: Topics): Promise<boolean> {
  const where = describeEndpoint({ host: LOOPBACK_OF[host] ?? host, port });
  const answers = await Promise.all([
    isEmbeddedBroker(`mqtt://${where}`),
    isEmbeddedBroker(`mqtts://${where}`),
    showsBridgeOnline(`mqtt://${where}`, topics),
  ]);
  return answers.includes(true);
}

function isEmbeddedBroker(url: string): Promise<boolean> {
  // Nothing secret is sent, so the certificate need not be checked.
  return ask(url, { clientId: PROBE_ID, protocolVersion: 5, rejectUnauthorized: false }, async (attempt) => {
    await once(attempt.client as unknown as NodeJS.EventEmitter, 'connect').catch(() => {});
    return attempt.problem === BRIDGE_RUNS_THERE;
  });
}

/** This finds a bridge behind any other broker, and the embedded broker of an earlier version. */
export function showsBridgeOnline(url: string, topics: Topics): Promise<boolean> {
  const clientId = `${PROBE_ID}-${randomUUID().slice(0, 6)}`;
  return ask(url, { clientId, protocolVersion: 4 }, ({ client }) => {
    client.on('connect', () => client.subscribe(topics.bridge('status'), () => {}));
    return new Promise((resolve) => client.on('message', (_, payload) => resolve(payload.toString() === 'online')));
  });
}

async function ask(
  url: string,
  options: IClientOptions,
  question: (attempt: ConnectionAttempt) => Promise<boolean>,
): Promise<boolean> {
  const attempt = new ConnectionAttempt(url, options);
  let answer = false;
  const answered = question(attempt).then((given) => {
    answer = given;
  });
  await atMost(systemClock, ANSWER_TIME, answered);
  attempt.client.end(true);
  return answer;
}
