import { readdirSync, readFileSync } from 'node:fs';

/** Every page of the manual, by its path from the root of the repository. */
export const PAGES: readonly string[] = [
  'README.md',
  'CONTRIBUTING.md',
  'topics.md',
  ...readdirSync('docs').map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

export interface CodeBlock {
  readonly language: string;
  readonly code: string;
  /** The nearest heading above the block. */
  readonly heading: string;
}

/** A fence may be indented, as it is in a list. */
const FENCED = /^( *)```(\w*)\n(.*?)^ *```$/gms;

/** A page without its fenced blocks. */
export function proseOf(page: string): string {
  return readFileSync(page, 'utf8').replace(FENCED, '');
}

export function headingsIn(markdown: string): string[] {
  return markdown.replace(FENCED, '').match(/(?<=^#+ ).*/gm) ?? [];
}

/** The fenced blocks of a page, in order. */
export function codeBlocksOf(page: string): CodeBlock[] {
  const markdown = readFileSync(page, 'utf8');
  return [...markdown.matchAll(FENCED)].map(({ 1: indent, 2: language, 3: code, index }) => ({
    language,
    code: code.replace(new RegExp(`^${indent}`, 'gm'), ''),
    heading: headingsIn(markdown.slice(0, index)).at(-1),
  }));
}

/** The code of a page's blocks in one language. */
export function codeIn(page: string, language: string): string[] {
  return codeBlocksOf(page)
    .filter((block) => block.language === language)
    .map(({ code }) => code);
}
