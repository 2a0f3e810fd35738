import { SpecError } from './errors.js';

/**
 * Gives a broker URL in the form that URL parsers accept, with its user name and password percent-encoded. People
 * paste a password as it is, so `mqtt://me:50%off/#1@host` must work as well as its encoded form.
 */
export function normalizeBrokerUrl(input: string): string {
  const [, scheme = '', rest = ''] = /^([a-z][a-z+]*:\/\/)(.*)$/is.exec(input.trim()) ?? [];
  const at = endOfLogin(scheme, rest);
  const address = rest.slice(at + 1);
  if (!URL.canParse(scheme + address) || !(new URL(scheme + address).hostname || scheme.includes('+unix')))
    throw notABrokerUrl();
  if (at < 0) return scheme + address;
  const login = rest.slice(0, at).split(/:(.*)/s, 2);
  return `${scheme}${login.map(percentEncoded).join(':')}@${address}`;
}

/** The error does not quote the URL, because the URL may hold a password. */
export function notABrokerUrl(): SpecError {
  return new SpecError(
    'it is not a broker URL',
    'write it like mqtt://broker.local:1883, in quotes if it holds a password; mqtts, ws and wss work too',
  );
}

/** The position of the `@` that ends the user name and password, or -1 if there are none. */
function endOfLogin(scheme: string, rest: string): number {
  const [, authority = '', tail = ''] = /^([^/?#]*)(.*)$/s.exec(rest) ?? [];
  // An `@` can also belong to a query (`?user=a@b`) or to the path of a WebSocket (`/mqtt@v1`).
  const isQuery = /^[^@#]*\?[\w.-]+=/.test(tail);
  const isPath = /^ws/i.test(scheme) && tail.startsWith('/') && !/@.*[:.]/.test(tail);
  const endsEarly = URL.canParse(scheme + rest) && (isQuery || isPath || !/:.*@/s.test(rest));
  return (endsEarly ? authority : rest).lastIndexOf('@');
}

function percentEncoded(text: string): string {
  try {
    return encodeURIComponent(decodeURIComponent(text));
  } catch {
    // The text is not valid percent-encoding, so each % in it stands for itself.
    return encodeURIComponent(text);
  }
}
