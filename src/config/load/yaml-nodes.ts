import {
  type Document,
  isAlias,
  isCollection,
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  type Node,
  type Scalar,
} from 'yaml';
import { NULL_WORD } from '../../model/schema-fields.js';
import type { KeyPath } from './plain-data.js';
import { NullWord } from './yaml-nulls.js';

// The work that needs the parsed YAML nodes, because plain data no longer shows quotes, anchors or positions.

interface Survey {
  /** The keys and list items that the document has once its aliases are written out. */
  readonly entries: number;
  /** The offset of the first alias that has no anchor. */
  readonly unknownAliasAt?: number;
}

/** Measures a document, marks its nulls, and restores the numbers such as `&H48` that YAML has read as anchors. */
export function prepareDocument(document: Document): Survey {
  const anchors = new Map<string, { node: Node; entries: number }>();
  const unusedAnchors = new Set<Node>();
  let unknownAliasAt: number | undefined;

  function measure(node: unknown, key?: unknown): number {
    if (isPair(node)) return measure(node.key, 'is a key') + measure(node.value, node.key);
    if (isAlias(node)) {
      const anchor = anchors.get(node.source);
      if (anchor) unusedAnchors.delete(anchor.node);
      else unknownAliasAt ??= node.range?.[0] ?? 0;
      return anchor?.entries ?? 0;
    }
    if (!isNode(node)) return 0;
    const anchor = { node, entries: 0 };
    if (node.anchor) {
      anchors.set(node.anchor, anchor);
      unusedAnchors.add(node);
    }
    if (isCollection(node)) for (const item of node.items) anchor.entries += 1 + measure(item);
    else if (key !== 'is a key' && isPlain(node) && NULL_WORD.test(String(node.value)))
      node.value = new NullWord(String(node.value), isScalar(key) && key.type === 'QUOTE_DOUBLE');
    return anchor.entries;
  }

  const entries = measure(document.contents);
  for (const node of unusedAnchors) {
    const isNumber = /^(h[\da-f]+|o[0-7]+|b[01]+)\b/i.test(node.anchor ?? '');
    if (isNumber && isPlain(node) && /^$|^[-+/<][< ]/.test(String(node.value ?? '')))
      node.value = `&${node.anchor} ${node.value ?? ''}`.trim();
  }
  return { entries, unknownAliasAt };
}

function isPlain(node: unknown): node is Scalar {
  return isScalar(node) && node.type === 'PLAIN' && !node.tag;
}

/** The offset in the file of the last key of `path`, or else of the nearest key above it. */
export function offsetOf(document: Document, path: KeyPath): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
    const marker = isSeq(node) ? node.items[Number(step)] : pair?.key;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair ? pair.value : marker;
  }
  return offset;
}
