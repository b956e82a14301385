// A program of its own: reads a config's files on standard input, and prints an Evaluation as its last line.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { runInThisContext } from 'node:vm';
import { transform } from 'sucrase';
import * as library from '../index.ts';
import { messageOf } from '../infra/errors.ts';
import { suggest } from '../infra/text/wording.ts';
import type { Evaluation } from '../workflows/load/evaluate.ts';

const files = new Map<string, string>(Object.entries(JSON.parse(readFileSync(0, 'utf8'))));
const modules = new Map<string, Record<string, unknown>>();
/** The file being compiled, for an error that has no stack of its own. */
let current = 'config.ts';

// A misspelt import would otherwise be `undefined`, and fail far from its cause.
const checkedLibrary = new Proxy<Record<string, unknown>>(
  { ...library, __esModule: true },
  {
    get(exported, name: string) {
      if (name in exported) return exported[name];
      throw new Error(`"forkwright" does not export "${name}". ${suggest(name, Object.keys(library))}`);
    },
  },
);

function resolveImport(name: string, from: string): string {
  const path = posix.join(posix.dirname(from), name);
  if (!name.startsWith('.') || path.startsWith('..')) {
    throw new Error(`imports "${name}", but a config may import only "forkwright" and files in .forkwright/`);
  }
  const candidates = [path, path.replace(/js$/, 'ts'), `${path}.ts`, `${path}.js`, `${path}/index.ts`];
  const found = candidates.find((candidate) => files.has(candidate));
  if (!found) throw new Error(`imports "${name}", which is not there. ${suggest(path, [...files.keys()])}`);
  return found;
}

/** Only the entry may `await` at its top level. */
function start(path: string, keyword: '' | 'async') {
  const exports: Record<string, unknown> = {};
  modules.set(path, exports);
  current = path;
  const text = files.get(path) ?? '';
  if (path.endsWith('.json')) return Object.assign(exports, { __esModule: true, default: JSON.parse(text) });
  const { code } = transform(text, { transforms: ['typescript', 'imports'], disableESTransforms: true });
  const body = runInThisContext(`(${keyword} (exports, require) => {${code}\n})`, {
    filename: `config:${path}`,
  });
  return body(exports, (name: string) => {
    if (name === 'forkwright') return checkedLibrary;
    const imported = resolveImport(name, path);
    if (!modules.has(imported)) start(imported, '');
    return modules.get(imported);
  });
}

/** JSON would drop these without a word. */
function refuseCode(key: string, value: unknown) {
  const odd =
    typeof value === 'function' || value instanceof RegExp || value instanceof Map || value instanceof Set;
  if (odd)
    throw new Error(`"${key || 'default'}" is a ${value.constructor.name}, but a config holds plain data`);
  return value;
}

async function evaluation(): Promise<Evaluation> {
  try {
    await start('config.ts', 'async');
    current = 'config.ts';
    const config = await modules.get(current)?.default;
    if (config === undefined)
      throw new Error('exports nothing. Write `export default defineConfig({ ... })`');
    return { json: JSON.stringify(config, refuseCode) };
  } catch (error) {
    const { stack = '', loc } = Object(error) as { stack?: string; loc?: { line: number } };
    const [, file = current, line] = loc ? [] : (/config:(.+?):(\d+)/.exec(stack) ?? []);
    const at = loc?.line ?? line;
    return { file, problem: `${at ? `line ${at}: ` : ''}${messageOf(error).replace(/ \(\d+:\d+\)$/, '')}` };
  }
}

process.stdout.write(`\n${JSON.stringify(await evaluation())}`, () => process.exit());
