import type { Property, Rig, RigNode } from '../model/rig.js';
import { joinPath, pathOf, walk } from '../model/tree.js';
import { type Command, VERBS } from './command.js';

/** The bridge subscribes to addresses this many levels longer than the rig's longest, to answer `unknown_address`. */
const SPARE_LEVELS = 6;

/** Builds the names of a rig's topics, and parses those of commands. */
export class Topics {
  constructor(
    readonly prefix: string,
    readonly mirror: boolean,
    /** Where Home Assistant listens for discovery. */
    private readonly discoveryPrefix = 'homeassistant',
    /** This bridge's name, if it is one of several. */
    readonly instance = '',
  ) {}

  /** Returns a topic that each instance has for itself. An empty name gives that of a standalone bridge. */
  bridge(name: 'status' | 'claim' | 'health' | 'discovery' | 'timers' | 'scenes', instance = this.instance): string {
    return this.of(joinPath('bridge', instance), name);
  }

  /** Returns a topic that all instances share. */
  common(name: 'result' | 'event' | 'info' | 'entities' | 'withdrawn'): string {
    return this.of('bridge', name);
  }

  availability(node: RigNode): string {
    return this.of(node.path, 'availability');
  }

  /** Returns a property's state topics: its full path, then its mirrors by running number and by name. */
  state(property: Property): string[] {
    const { node } = property;
    const addresses = [node.path];
    if (this.mirror && node.parent?.parent) addresses.push(`${node.kind}/${node.serial}`);
    if (this.mirror && node.name !== undefined) addresses.push(`name/${node.name}`);
    return addresses.map((address) => this.of(pathOf(property, address), 'state'));
  }

  of(address: string, last: string): string {
    return `${this.prefix}/${joinPath(address, last)}`;
  }

  /** One filter for each length of address, since `#` would bring all our own state back to us. */
  commandFilters(rig: Rig): string[] {
    let longest = 0;
    for (const node of walk(rig.root)) if (node.index === 0) longest = Math.max(longest, node.path.split('/').length);
    const lengths = Array.from({ length: longest + 2 + SPARE_LEVELS }, (_, levels) => levels);
    const addressed = lengths.flatMap((levels) => ['set', 'get'].map((verb) => `${'+/'.repeat(levels)}${verb}`));
    return [...addressed, 'scene/+/save', 'scene/+/recall', 'scene/+/delete'].map(
      (filter) => `${this.prefix}/${filter}`,
    );
  }

  parseCommand(topic: string): Pick<Command, 'verb' | 'address'> | undefined {
    const verb = VERBS.find((each) => topic.endsWith(`/${each}`));
    if (!verb || !topic.startsWith(`${this.prefix}/`) || this.isReply(topic)) return undefined;
    const address = topic.slice(this.prefix.length + 1, -verb.length);
    // `rig//set` is a typing mistake, and must not be taken for the root's address.
    return { verb, address: address === '/' ? address : address.slice(0, -1) };
  }

  /**
   * Whether a client's MQTT 5 response topic may be used. On one of our own topics, a result could pass for a state or
   * a command.
   */
  mayRespondOn(topic: string): boolean {
    // A broker drops the connection on an invalid topic, and some brokers do so on a topic with a hundred levels.
    if (topic === '' || /^\$|[+#\p{Cc}]/u.test(topic) || topic.split('/').length > 64) return false;
    if (Buffer.byteLength(topic) > 0xffff) return false;
    const within = (prefix: string): boolean => topic === prefix || topic.startsWith(`${prefix}/`);
    return this.isReply(topic) || !(within(this.prefix) || within(this.discoveryPrefix));
  }

  private isReply(topic: string): boolean {
    return topic.startsWith(`${this.prefix}/reply/`);
  }
}
