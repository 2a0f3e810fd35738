import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';

/**
 * Why a request may have come from another site's page, if it may. Such a page either names itself in `Origin`, or has
 * pointed a name of its own at this machine, which shows in `Host`. No site can own an address, or a name that public
 * DNS does not serve.
 */
export function foreignness({ host = '', origin }: IncomingHttpHeaders, hosts: readonly string[]): string | undefined {
  const name = URL.parse(`http://${host}`)?.hostname.replace(/^\[|\]$/g, '') ?? '';
  const local = isIP(name) !== 0 || /^[^.]+$|\.(local|localhost|internal|home\.arpa)$/.test(name);
  if (!local && !hosts.some((each) => each.toLowerCase() === name))
    return 'This host name is not known here: add it to web.hosts in the rig file.';
  if (origin !== undefined && URL.parse(origin)?.host !== host.toLowerCase())
    return 'Pages of other sites may not use this rig. Behind a proxy, pass the Host header on.';
  return undefined;
}
