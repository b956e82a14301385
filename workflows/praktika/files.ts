import { lstatSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { canonicalJson, sha256 } from '../../infra/digest.ts';
import type { Git, Worktree } from '../../infra/git/git.ts';
import { listTree, readBlobs } from '../../infra/git/tree.ts';
import { version } from '../../infra/installation.ts';
import { decodeText } from '../../infra/text/decode.ts';
import { pathFilter, placesOf } from '../../infra/text/globs.ts';
import { praktikaFolder } from '../config/files.ts';
import type { Evaluator } from '../load/evaluate.ts';
import { praktikaReader, questionFile } from '../load/praktika-reader.ts';

/** The files of one tree that its Python can see while it is evaluated. */
export interface PythonFiles {
  /** Equal for equal files. */
  id: string;
  read(): Promise<Record<string, string>>;
}

const usual = ['ci', 'praktika'].map((folder) => `${folder}/**/*.{py,json,yaml,yml,toml,txt}`);

export const isWorkflowFile = (path: string) =>
  posix.dirname(path) === praktikaFolder && path.endsWith('.py');

function selection(reads: readonly string[]) {
  const globs = [...usual, '.gitmodules', ...reads];
  return { places: placesOf(globs) ?? [], takes: pathFilter(globs) };
}

/** Undefined for a commit that has no praktika workflows. */
export async function filesInCommit(
  git: Git,
  commit: string,
  reads: readonly string[],
): Promise<PythonFiles | undefined> {
  const { places, takes } = selection(reads);
  const entries = (await listTree(git, commit, places)).filter(
    ({ path, mode }) => /^100/.test(mode) && takes(path),
  );
  if (!entries.some(({ path }) => isWorkflowFile(path))) return undefined;
  return {
    id: sha256(entries.map(({ record }) => record).join('\0')),
    async read() {
      const blobs = await readBlobs(git, entries);
      return Object.fromEntries(blobs.map((blob, index) => [entries[index]?.path, decodeText(blob)]));
    },
  };
}

export async function filesInFolder(
  { git, root }: Worktree,
  reads: readonly string[],
): Promise<PythonFiles | undefined> {
  const { places, takes } = selection(reads);
  const listed = await git.records([
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
    '--',
    ...places,
  ]);
  const paths = listed.filter(
    (path) => takes(path) && lstatSync(join(root, path), { throwIfNoEntry: false })?.isFile(),
  );
  if (!paths.some(isWorkflowFile)) return undefined;
  const files = Object.fromEntries(paths.map((path) => [path, decodeText(readFileSync(join(root, path)))]));
  return { id: sha256(canonicalJson(files)), read: async () => files };
}

/** Puts a question to the tree's Python. The answer is kept under the files' ids and the question. */
export async function ask(files: PythonFiles, evaluator: Evaluator, question: object): Promise<unknown> {
  const text = canonicalJson(question);
  const digest = sha256([files.id, text, version, praktikaReader].join('\0'));
  const load = async () =>
    ({ entry: 'praktika', digest, files: { ...(await files.read()), [questionFile]: text } }) as const;
  return JSON.parse(await evaluator({ digest, load }));
}
