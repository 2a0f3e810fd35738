import { normalizeBrokerUrl, notABrokerUrl } from './broker-url.js';

/** One broker's URL, or those of the nodes of a cluster: as a list, or in one text with commas between them. */
export type BrokerUrls = string | readonly string[];

/** Commas or spaces before the start of another URL, or at the end of the text. */
const SEPARATOR = /([,\s]+)(?=(?:mqtts?|wss?):\/\/|$)/i;

/** Gives each broker once, in the order given and in the form that URL parsers accept. */
export function brokerList(urls: BrokerUrls): string[] {
  const list = [urls].flat().flatMap(splitUrls).map(normalizeBrokerUrl);
  if (list.length === 0) throw notABrokerUrl();
  return [...new Set(list)];
}

/** A comma may also be part of a password, a path or a query, so the text is split only where a whole URL has ended. */
function splitUrls(text: string): string[] {
  const [first = '', ...rest] = text.replace(/^[,\s]+/, '').split(SEPARATOR);
  const urls = [first];
  for (let at = 0; at < rest.length; at += 2) {
    const [separator = '', next = ''] = rest.slice(at, at + 2);
    const before = parsed(urls.at(-1) as string);
    const mayGoOn = before?.search || (before?.pathname && next === '' && urls.length === 1);
    if (before && (!mayGoOn || /\s/.test(separator))) urls.push(next);
    else urls[urls.length - 1] += separator + next;
  }
  return urls.filter((url) => url !== '');
}

function parsed(url: string): URL | undefined {
  try {
    return new URL(normalizeBrokerUrl(url));
  } catch {
    return undefined;
  }
}
