import { UsageError } from '../errors.ts';
import { Git, locate } from './git.ts';

export interface Person {
  name: string;
  email: string;
}

export interface Commit {
  id: string;
  tree: string;
  parents: string[];
  /** `date` is in git's raw form: seconds and a zone. */
  author: Person & { date: string };
  /** Milliseconds since the epoch. */
  committedAt: number;
  subject: string;
  message: string;
}

const fields = ['%H', '%T', '%P', '%an', '%ae', '%ad', '%ct', '%s', '%B'];

/** The commits that `git rev-list` lists for these arguments, children first. Paths are taken literally. */
export async function listCommits(
  git: Git,
  args: string[],
  paths: readonly string[] = [],
): Promise<Commit[]> {
  const format = [
    `--format=${fields.join('%x00')}%x00`,
    '--no-commit-header',
    '--date=raw',
    '--encoding=UTF-8',
  ];
  const values = (await revList(git, [...format, ...args], paths)).split('\0');
  const commits: Commit[] = [];
  for (let at = 0; at + fields.length < values.length; at += fields.length) {
    const [id = '', tree = '', parents = '', ...rest] = values.slice(at, at + fields.length);
    const [name = '', email = '', date = '', time, subject = '', message = ''] = rest;
    commits.push({
      id: id.trim(),
      tree,
      parents: parents.split(' ').filter(Boolean),
      author: { name, email, date },
      committedAt: Number(time) * 1000,
      subject,
      message: message.replace(/\r\n/g, '\n').trimEnd(),
    });
  }
  return commits;
}

export async function listIds(git: Git, args: string[], paths: readonly string[] = []): Promise<string[]> {
  return (await revList(git, args, paths)).split('\n').filter(Boolean);
}

function revList(git: Git, args: string[], paths: readonly string[]): Promise<string> {
  // A change may touch more paths than a command line holds.
  const stdin = ['--', ...paths.filter((path) => !path.includes('\n')).map(literally), ''].join('\n');
  return git.text(['rev-list', '--stdin', ...args, '--'], { stdin });
}

/** A pathspec for exactly this path from the repository's root. */
export function literally(path: string): string {
  return `:(top,literal)${path}`;
}

export async function readCommit(git: Git, id: string): Promise<Commit> {
  const [commit] = await listCommits(git, ['--no-walk', '--end-of-options', id]);
  if (!commit) throw new Error(`git has no commit ${id}`);
  return commit;
}

export async function mergeBase(git: Git, one: string, other: string): Promise<string | undefined> {
  return (await git.text(['merge-base', '--end-of-options', one, other], { allow: [1] })) || undefined;
}

/** The paths that each commit changes from its first parent. */
export async function pathsOfCommits(git: Git, commits: readonly Commit[]): Promise<Map<string, string[]>> {
  const paths = new Map(commits.map(({ id }) => [id, [] as string[]]));
  if (commits.length === 0) return paths;
  const args = ['diff-tree', '--stdin', '--root', '-r', '-z', '--no-renames', '--ignore-submodules=none'];
  const records = await git.records(args, { stdin: againstFirstParents(commits) });
  let current: string[] | undefined;
  for (let at = 0; at < records.length; at++) {
    const record = records[at] ?? '';
    if (record.startsWith(':')) current?.push(records[++at] ?? '');
    else current = paths.get(record);
  }
  return paths;
}

function againstFirstParents(commits: readonly Pick<Commit, 'id' | 'parents'>[]): string {
  return commits.map(({ id, parents }) => `${[id, ...parents.slice(0, 1)].join(' ')}\n`).join('');
}

/** A fingerprint of each commit's difference from its first parent. White space counts. An empty commit has none. */
export async function patchIds(git: Git, commits: readonly Pick<Commit, 'id' | 'parents'>[]) {
  const ids = new Map<string, string>();
  const diff = ['diff-tree', '--stdin', '--root', '-p', '--full-index', '--no-renames'];
  // A few at a time, since the patches pass through memory.
  for (let start = 0; start < commits.length; start += 100) {
    const patches = await git.run(diff, { stdin: againstFirstParents(commits.slice(start, start + 100)) });
    const lines = await git.text(['patch-id', '--verbatim'], { stdin: patches.stdout });
    for (const [, patch = '', commit = ''] of lines.matchAll(/^(\w+) (\w+)$/gm)) ids.set(commit, patch);
  }
  return ids;
}

/** The repository that holds this folder, bare or not. It must have its whole history. */
export async function openHistory(folder: string): Promise<Git> {
  const [shallow, up = ''] = await locate(folder, 'repository', ['--is-shallow-repository', '--show-cdup']);
  if (shallow === 'true') {
    throw new UsageError(
      `${folder} is a shallow clone, so its history cannot tell what a branch has. Run "git fetch --unshallow" first.`,
    );
  }
  return new Git(up ? `${folder}/${up}` : folder);
}
