import type { Command } from '../contract/command.js';
import type { Result } from '../contract/result.js';
import { memberOf, resolve } from '../model/address.js';
import type { RigNode, Tree } from '../model/rig.js';
import { joinPath, ownerOf, pathOf } from '../model/tree.js';
import { type Backend, CommandError } from './backend.js';
import { endsInMember, type GetOptions, get, propertiesAt, selectionAt } from './get.js';
import { apiValue } from './read-values.js';
import type { CommandOptions, SceneApi, Unsubscribe } from './types.js';

export { type Backend, CommandError };

/** Returns the nodes that carry the availability topics for the given ones, such as the device above a channel. */
export function ownersOf({ root }: Tree, nodes: readonly RigNode[]): RigNode[] {
  return [...new Set(nodes.map((node) => ownerOf(node) ?? root))];
}

/** Whether `.word(selector)` is written as a group. A name may hold a dash, and an index can't. */
function selectsGroup(word: string, selector: number | string | unknown[]): boolean {
  return Array.isArray(selector) || (word === 'name' ? /,/ : /^all$|\d[-,]/).test(String(selector));
}

/**
 * Builds addresses as they are written in code: `rig.sub(3).enable.set(true)` is `sub/3/enable`. There is nothing here
 * for any one property or action, which is why one that is declared once can be called from every level above.
 * `bridge` is a reserved word in a rig, so the controls can stand under it without a clash.
 */
export function createApi(backend: Backend, controls: object): unknown {
  async function command(verb: Command['verb'], address: string, body: object): Promise<Result> {
    const result = await backend.execute(verb, address, body);
    if (!result.ok) throw new CommandError(result);
    return result;
  }

  /** The full address of each node or member that an address selects. */
  function addressesAt(address: string): string[] {
    const { nodes, member } = resolve(backend.tree, address);
    return nodes.map((node) =>
      member === undefined ? node.path : joinPath(node.path, memberOf(node, member).definition.name),
    );
  }

  /** Whether a word after this address is one of the rig's own: a property, an action or a kind below. */
  function isDeclared(address: string, word: string): boolean {
    if (endsInMember(address)) return false;
    return Boolean(
      selectionAt(backend.tree, address)?.nodes.some(({ members, spans }) => members.has(word) || spans?.has(word)),
    );
  }

  function availability(address: string, listener: (online: boolean, path: string) => void): Unsubscribe {
    const owners = (): RigNode[] => ownersOf(backend.tree, resolve(backend.tree, address).nodes);
    return backend.onAvailability(owners, (node, online) => listener(online, node.path));
  }

  const bridge = { ...controls, safe: (address = 'all') => command('set', 'bridge/safe', { value: address }) };
  const scene = (name: string): SceneApi => ({
    save: (address) => command('save', `scene/${name}`, { value: address }),
    recall: (options) => command('recall', `scene/${name}`, { ...options }),
    delete: () => command('delete', `scene/${name}`, {}),
  });

  function at(address: string, isGroup = false): unknown {
    const methods: Record<string, unknown> = {
      set: (value: unknown, options?: CommandOptions) => command('set', address, { ...options, value }),
      get: (options?: GetOptions) => get(backend, address, isGroup, { ...options }),
      state: (listener: (value: unknown, path: string) => void) =>
        backend.onState(
          () => propertiesAt(backend.tree, address),
          (property, value) => {
            // A momentary value has occurrences only, and no state that could become unknown.
            if (value !== undefined || !property.definition.momentary)
              listener(apiValue(property, value), pathOf(property));
          },
        ),
      availability: (listener: (online: boolean, path: string) => void) => availability(address, listener),
      ...(address === '' && { bridge, scene }),
    };
    const call = (first?: unknown, options?: CommandOptions): unknown => {
      const word = address.slice(address.lastIndexOf('/') + 1);
      if (typeof first === 'number' || typeof first === 'string' || Array.isArray(first)) {
        // Topic separators and wildcards are replaced, so that an index can't add levels to the address.
        return at(`${address}/${String(first).replace(/[/+#]/g, '?')}`, isGroup || selectsGroup(word, first));
      }
      // `rig.entity(undefined)` looks like the call of an action. It must throw, and not send a command.
      if (
        word === 'name' ||
        (backend.tree.byKind.has(word) && !resolve(backend.tree, address).nodes[0]?.members.has(word))
      ) {
        throw new TypeError(`${word}() needs an index, a group or a name, not ${first}`);
      }
      if (isGroup && typeof first === 'function' && word in Array.prototype)
        throw new TypeError(`a group is not an array: write [...group].${word}(...)`);
      return command('set', address, { ...options, ...(first as object) });
    };
    const member = (key: string | symbol): unknown => {
      if (key === Symbol.toPrimitive) return () => addressesAt(address).join(',');
      if (key === Symbol.iterator && isGroup)
        return () =>
          addressesAt(address)
            .map((each) => at(each))
            .values();
      // With a `then`, `await` would take this for a promise.
      if (typeof key === 'symbol' || key === 'then') return undefined;
      if (Object.hasOwn(methods, key)) return methods[key];
      // These three are no reserved words, so a rig's own member of the same name goes first.
      const isOurs = isGroup ? key === 'length' || key === 'addresses' : key === 'address';
      if (!isOurs || isDeclared(address, key)) return at(joinPath(address, key), isGroup);
      if (key === 'address') return addressesAt(address)[0];
      return key === 'length' ? addressesAt(address).length : addressesAt(address);
    };
    return new Proxy(address === '' ? {} : call, { get: (_, key) => member(key) });
  }

  return at('');
}
