import { createRequire } from 'node:module';
import { extname } from 'node:path';
import type { Node, Parser } from 'web-tree-sitter';
import { applyEdits, linesOf } from './edits.ts';
import { lineEdits } from './line-edits.ts';
import type { Sides } from './regions.ts';

/** C is read with the grammar of C++. What that cannot read is an error on every side, and so counts for nothing. */
const grammars = {
  cpp: '.c .h .cc .hh .cpp .hpp .cxx .hxx .cu',
  python: '.py .pyi',
  rust: '.rs',
  go: '.go',
  java: '.java',
  javascript: '.js .mjs .cjs .jsx',
  typescript: '.ts .mts .cts',
  ruby: '.rb',
  'c-sharp': '.cs',
};

/** The extensions of the language that a file is written in. */
export function extensionsLike(path: string): string[] {
  const all = Object.values(grammars).map((list) => list.split(' '));
  return all.find((list) => list.includes(extname(path))) ?? [extname(path)];
}

const parsers = new Map<string, Promise<Parser>>();
let runtime: Promise<typeof import('web-tree-sitter')> | undefined;

async function loadParser(grammar: string): Promise<Parser> {
  runtime ??= import('web-tree-sitter').then((library) => library.Parser.init().then(() => library));
  const { Language, Parser } = await runtime;
  const file = createRequire(import.meta.url).resolve(
    `@vscode/tree-sitter-wasm/wasm/tree-sitter-${grammar}.wasm`,
  );
  return new Parser().setLanguage(await Language.load(file));
}

function errorsIn(root: Node): number {
  let errors = 0;
  const open = [root];
  for (let node = open.pop(); node; node = open.pop()) {
    const faulty = node.children.filter((child) => child.hasError);
    // A missing token that the grammar hides shows only in its parent.
    if (node.isError || (node.hasError && faulty.length === 0)) errors++;
    open.push(...faulty);
  }
  return errors;
}

/** Only the top-level definitions that differ, before and after. A long file takes longer to parse than to pick. */
function changedDefinitions(older: string, newer: string): [string, string] {
  const lines = linesOf(older);
  const edits = lineEdits(lines, linesOf(newer));
  const isUntouched = (at: number) => !edits.some(({ start, end }) => start <= at + 1 && at - 1 <= end);
  const endsDefinition = (at: number) =>
    /^};?\s*$/.test(lines[at - 1] ?? '') && /^\s*$/.test(lines[at] ?? '');
  const cuts = [0, ...[...lines.keys()].filter((at) => endsDefinition(at) && isUntouched(at))];
  const parts: [string, string] = ['', ''];
  for (const [at, start] of cuts.entries()) {
    const end = cuts[at + 1];
    const inside = edits.filter((edit) => start <= edit.start && edit.start < (end ?? Infinity));
    if (inside.length === 0) continue;
    parts[0] += lines.slice(start, end).join('');
    parts[1] += applyEdits(lines, inside, start, end).join('');
  }
  return parts;
}

/** Whether the result adds more syntax errors to the branch's file than the fix adds to its own. */
export async function parsesWorse(
  path: string,
  { base, branch, fix }: Sides,
  result: string,
): Promise<boolean> {
  const [grammar] =
    Object.entries(grammars).find(([, list]) => list.split(' ').includes(extname(path))) ?? [];
  if (!grammar || result === branch) return false;
  const loading = parsers.get(grammar) ?? loadParser(grammar);
  parsers.set(grammar, loading);
  const parser = await loading;

  function errors(text: string): number {
    const tree = parser.parse(Buffer.from(text, 'latin1').toString());
    try {
      return tree ? errorsIn(tree.rootNode) : 0;
    } finally {
      tree?.delete();
    }
  }
  function growth(older: string, newer: string): number {
    const [before, after] = changedDefinitions(older, newer);
    const found = errors(after);
    return found && Math.max(0, found - errors(before));
  }
  const added = growth(branch, result);
  return added > 0 && added > growth(base, fix);
}
