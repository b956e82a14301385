import { readFileSync, realpathSync, statSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, extname, join, relative, resolve, sep } from 'node:path';
import { sha256 } from '../../infra/digest.ts';
import { messageOf } from '../../infra/errors.ts';
import { decodeText, xmlEncoding } from '../../infra/text/decode.ts';
import { count, suggest } from '../../infra/text/wording.ts';
import { JobError, type JobFacts } from '../context.ts';
import { filesUnder, isDocument, type LeftOut } from '../suites/left-out.ts';
import type { PerformanceOptions } from './kind.ts';
import { readPlainQueries } from './plain.ts';
import { limits, type PerformanceTest, type Work } from './test.ts';
import { readXmlTest } from './xml.ts';

export type TestFile = PerformanceTest & {
  name: string;
  /** Why it cannot be read. It then has one query, with nothing to run, which stands for it. */
  problem?: string;
};

export interface Query extends Work {
  /** `<file without extension>/<number from 1>`, or the name alone of a file that cannot be read. */
  name: string;
  text: string;
  digest: string;
  threshold: number;
  file: TestFile;
  /** What it is sharded by: its own name, or its file's. */
  unit: string;
  /** Why it is not run. */
  skip?: string;
}

const isTestFile = (name: string) => /^(?!\.|readme\.).*\.(xml|sql|txt)$/i.test(name);

export function leftOut({ root, options: { tests } }: JobFacts<PerformanceOptions>): LeftOut {
  const beside = filesUnder(join(root, tests)).filter((file) => !file.includes('/'));
  return {
    paths: beside.filter((name) => !isTestFile(name) && !isDocument(name)).map((name) => join(tests, name)),
    advice: 'A test is a .xml, .sql or .txt file',
  };
}

async function pathsUnder(tests: string): Promise<{ folder: string; paths: string[] }> {
  if ((await stat(tests)).isFile()) return { folder: dirname(tests), paths: [basename(tests)] };
  // Upstream keeps its scripts and server configs in folders beside the tests.
  const entries = await readdir(tests, { withFileTypes: true });
  const names = entries.filter((entry) => !entry.isDirectory()).map((entry) => entry.name);
  return {
    folder: tests,
    paths: names.filter(isTestFile).sort(),
  };
}

/** What it holds may be shown in a comment, so it must be the repository's own. */
function readNamedFile(root: string, folder: string, path: string): string {
  const file = resolve(folder, path);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new Error(`there is no file "${path}"`);
  if (!realpathSync(file).startsWith(realpathSync(root) + sep))
    throw new Error(`"${path}" is outside the repository`);
  return decodeText(readFileSync(file));
}

const bare = { settings: {}, requiredTables: [], setup: [], teardown: [] };
const unreadable = (name: string, problem: string): TestFile => ({
  ...bare,
  name,
  problem,
  queries: [{ statements: [] }],
});

function readTestFile(root: string, path: string, name: string): TestFile {
  const shown = relative(root, path);
  try {
    const bytes = readFileSync(path);
    const text = decodeText(bytes, xmlEncoding(bytes));
    if (/\.xml$/i.test(path))
      return { name, ...readXmlTest(text, shown, (named) => readNamedFile(root, dirname(path), named)) };
    return {
      ...bare,
      name,
      queries: readPlainQueries(text, shown).map((query) => ({ statements: [query] })),
    };
  } catch (error) {
    return unreadable(name, error instanceof JobError ? error.message : `${shown}: ${messageOf(error)}`);
  }
}

async function readFiles(root: string, tests: string): Promise<TestFile[]> {
  const { folder, paths } = await pathsUnder(join(root, tests));
  if (paths.length === 0) throw new JobError(`tests: there is no .xml, .sql or .txt file in "${tests}"`);
  const files = new Map<string, TestFile>();
  let statements = 0;
  for (const path of paths) {
    const [name, shown] = [basename(path, extname(path)), relative(root, join(folder, path))];
    const test = files.has(name)
      ? unreadable(path, `${shown}: another file is named "${name}" too. Rename one`)
      : readTestFile(root, join(folder, path), name);
    files.set(test.name, test);
    statements += test.setup.length + test.queries.length + test.teardown.length;
    if (statements > limits.inJob)
      throw new JobError(
        `${shown}: with this file the job has over ${count(limits.inJob, 'statement')}. Split it`,
      );
  }
  return [...files.values()];
}

/** A query's name is taken for its file's where that cannot be read, since nobody knows what it holds. */
function isNamed({ name, file }: Pick<Query, 'name' | 'file'>, wanted: string): boolean {
  return name === wanted || file.name === wanted || Boolean(file.problem && wanted.startsWith(`${name}/`));
}

/** A whole name picks that query or file alone, so that `sort/1` does not bring `sort/10`. */
function select(queries: Query[], patterns: readonly string[]): Query[] {
  const picked = patterns.flatMap((pattern) => {
    const named = queries.filter((query) => isNamed(query, pattern));
    return named.length > 0 ? named : queries.filter(({ name }) => name.includes(pattern));
  });
  const wanted = new Set(picked);
  return queries.filter((query) => wanted.has(query));
}

/** The queries of all shards, in the order of their files. */
export async function findQueries({
  root,
  options,
  request,
  shard,
}: JobFacts<PerformanceOptions>): Promise<Query[]> {
  const files = await readFiles(root, options.tests);
  const thresholds = new Map(Object.entries(options.thresholds));
  // Each shard that has a query of a file runs its setup, so a file is cut up only when it could tip the balance.
  const mostKeptTogether = files.reduce((sum, file) => sum + file.queries.length, 0) / shard.count / 10;
  const queries = files.flatMap((file) =>
    file.queries.map((work, index): Query => {
      const name = file.problem ? file.name : `${file.name}/${index + 1}`;
      const text = work.statements.join(';\n');
      const isAskedFor = options.long || request.tests?.some((wanted) => isNamed({ name, file }, wanted));
      return {
        ...work,
        skip: file.long && !isAskedFor ? 'it is tagged long. Set "long", or name it with --test' : undefined,
        name,
        text,
        file,
        digest: sha256(`${file.name}\n${text}`).slice(0, 16),
        threshold: thresholds.get(name) ?? thresholds.get(file.name) ?? file.threshold ?? options.threshold,
        unit: file.setup.length > 0 && file.queries.length <= mostKeptTogether ? file.name : name,
      };
    }),
  );

  const names = [...files, ...queries].map(({ name }) => name);
  const stray = [...thresholds.keys()].find((name) => !queries.some((query) => isNamed(query, name)));
  if (stray !== undefined)
    throw new JobError(
      `thresholds: no file or query is named "${stray}". ${suggest(stray, names).replace(/\.$/, '')}`,
    );
  return request.tests ? select(queries, request.tests) : queries;
}
