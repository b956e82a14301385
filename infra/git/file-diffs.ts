import type { Git } from './git.ts';
import { literally } from './history.ts';

/** Lines count from 0. `removed` lines at `from` in the old file became `added` lines at `to` in the new one. */
export interface Hunk {
  from: number;
  removed: number;
  to: number;
  added: number;
  oldText: string;
  newText: string;
}

export interface FileVersion {
  path: string;
  mode: string;
  id: string;
}

export interface FileDiff {
  /** Missing for a file that is added. */
  before?: FileVersion;
  /** Missing for a file that is deleted. */
  after?: FileVersion;
  /** A binary file counts as one line. */
  hunks: Hunk[];
}

/** Lines are paired as in a merge, so hunks that touch here conflict there. */
const diffTree = [
  ...['-c', 'core.quotePath=false', 'diff-tree', '--stdin', '-r', '--raw', '--full-index', '-p', '-U0'],
  ...['--histogram', '--no-indent-heuristic', '--ignore-submodules=none'],
];

function unquote(name: string): string {
  const escapes: Record<string, string> = { a: '\x07', b: '\b', t: '\t', n: '\n', v: '\v', f: '\f', r: '\r' };
  const unescaped = (_: string, code: string) =>
    code.length > 1 ? String.fromCharCode(Number.parseInt(code, 8)) : (escapes[code] ?? code);
  return name.startsWith('"') ? name.slice(1, -1).replace(/\\([0-7]{3}|.)/g, unescaped) : name;
}

function fileIn(rawLine: string): FileDiff {
  const [fields = '', ...paths] = rawLine.slice(1).split('\t');
  const [oldMode = '', newMode = '', oldId = '', newId = ''] = fields.split(' ');
  const version = (mode: string, id: string, path = '') =>
    Number(mode) === 0 ? undefined : { path: unquote(path), mode, id };
  return {
    before: version(oldMode, oldId, paths[0]),
    after: version(newMode, newId, paths.at(-1)),
    hunks: [],
  };
}

function hunkIn(header: string): Hunk {
  const [, from, removed = '1', to, added = '1'] =
    /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))?/.exec(header) ?? [];
  // An empty range is written as the line before it.
  const start = (line: string | undefined, length: string) => Number(line) - (length === '0' ? 0 : 1);
  return {
    from: start(from, removed),
    removed: Number(removed),
    to: start(to, added),
    added: Number(added),
    oldText: '',
    newText: '',
  };
}

/** By the first id of each line that git was given. Git lists a diff's files, and then their patches in the same order. */
function parseDiffs(output: string): Map<string, FileDiff[]> {
  const diffs = new Map<string, FileDiff[]>();
  let [files, patched, header] = [[] as FileDiff[], -1, ''];
  let hunk: Hunk | undefined;
  for (const line of output.split('\n')) {
    if (line[0] === '+' || line[0] === '-') {
      if (hunk) hunk[line[0] === '+' ? 'newText' : 'oldText'] += `${line.slice(1)}\n`;
    } else if (line[0] === '@') {
      hunk = hunkIn(line);
      files[patched]?.hunks.push(hunk);
    } else if (line[0] === ':') files.push(fileIn(line));
    else if (line.startsWith('diff ')) {
      // A file that changes its type has two patches under one header.
      if (line !== header) patched++;
      [header, hunk] = [line, undefined];
    } else if (line.startsWith('Binary files ')) {
      const { before, after, hunks } = files[patched] ?? {};
      const [oldText, newText] = [before?.id ?? '', after?.id ?? ''];
      hunks?.push({ from: 0, removed: before ? 1 : 0, to: 0, added: after ? 1 : 0, oldText, newText });
    } else if (/^[0-9a-f]{40}/.test(line)) {
      [files, patched, header, hunk] = [[], -1, '', undefined];
      diffs.set(line.split(' ')[0] ?? '', files);
    }
  }
  return diffs;
}

/** What each commit changes from the commit given as its parent. One that changes nothing asked for is left out. */
export async function diffCommits(
  git: Git,
  commits: readonly { id: string; parent: string }[],
  only: 'renames' | { paths: readonly string[] } | undefined = undefined,
): Promise<Map<string, FileDiff[]>> {
  if (commits.length === 0) return new Map();
  const options =
    only === 'renames'
      ? ['-M', '--diff-filter=R']
      : only
        ? ['--no-renames', '--', ...only.paths.map(literally)]
        : ['-M'];
  const stdin = commits.map(({ id, parent }) => `${id} ${parent}\n`).join('');
  return parseDiffs(await git.text([...diffTree, ...options], { stdin }));
}

/** The hunks between the two files of each pair. Git compares many files only as trees, so two are made up. */
export async function diffFiles(
  git: Git,
  pairs: readonly (readonly [FileVersion | undefined, FileVersion | undefined])[],
): Promise<Hunk[][]> {
  const hunks = pairs.map((): Hunk[] => []);
  if (pairs.every(([one, other]) => one?.id === other?.id)) return hunks;
  const entry = (file: FileVersion | undefined, name: number) =>
    file ? `${file.mode} ${file.mode === '160000' ? 'commit' : 'blob'} ${file.id}\t${name}\n` : '';
  const listings = [0, 1].map((side) => `${pairs.map((pair, at) => entry(pair[side], at)).join('')}\n`);
  const trees = await git.text(['mktree', '--batch', '--missing'], { stdin: listings.join('') });
  const output = await git.text([...diffTree, '--no-renames'], { stdin: `${trees.replace('\n', ' ')}\n` });
  for (const diff of [...parseDiffs(output).values()].flat())
    hunks[Number((diff.before ?? diff.after)?.path)] = diff.hunks;
  return hunks;
}
