import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';

/**
 * Returns why a request is refused, if it may have come from another site's page. Such a page either names itself in
 * `Origin`, or has pointed its own domain at this machine (DNS rebinding), which shows in `Host`. IP addresses and
 * local names are accepted, because no site can own them.
 */
export function crossSiteRefusal(
  { host = '', origin }: IncomingHttpHeaders,
  hosts: readonly string[],
): string | undefined {
  const name = URL.parse(`http://${host}`)?.hostname.replace(/^\[|\]$/g, '') ?? '';
  const local = isIP(name) !== 0 || /^[^.]+$|\.(local|localhost|internal|home\.arpa)$/.test(name);
  if (!local && !hosts.some((each) => each.toLowerCase() === name))
    return 'This host name is not known here: add it to web.hosts in the rig file.';
  if (origin !== undefined && URL.parse(origin)?.host !== host.toLowerCase())
    return 'Pages of other sites may not use this rig. Behind a proxy, pass the Host header on.';
  return undefined;
}
