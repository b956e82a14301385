import type { Git } from '../../infra/git/git.ts';
import { listTree, readBlobs } from '../../infra/git/tree.ts';
import { namesIn } from './line-edits.ts';
import { placeStray, type Stray } from './missing-code.ts';
import { extensionsLike } from './syntax.ts';

export interface TextFile {
  path: string;
  mode: string;
  /** Latin-1, so that each byte is kept. */
  text: string;
}

const mostFiles = 20;

/** The line that is least likely to be anywhere else. */
function landmarkOf({ before, removed, after }: Stray): string | undefined {
  const near =
    removed.length > 0
      ? [...before.slice(-1), ...removed, ...after.slice(0, 1)]
      : [...before.slice(-1), ...after.slice(0, 1)];
  const lines = near
    .map((line) => line.trim())
    .filter((line) => namesIn(line).length > 1 && /^[\t -~]+$/.test(line));
  return lines.sort((a, b) => b.length - a.length)[0];
}

async function readFiles(git: Git, tree: string, paths: readonly string[]): Promise<TextFile[]> {
  if (paths.length === 0) return [];
  const entries = (await listTree(git, tree, paths)).filter(({ mode }) => mode.startsWith('100'));
  const blobs = await readBlobs(git, entries);
  return entries.map(({ path, mode }, at) => ({ path, mode, text: blobs[at]?.toString('latin1') ?? '' }));
}

/**
 * For each stray edit of the file `path`, the one other file of `tree` that has its code. A file that had the code
 * before the fix too holds a copy, which the fix chose not to change. The search keeps to one language and top folder.
 */
export async function homesOf(
  git: Git,
  path: string,
  strays: readonly Stray[],
  { tree, before }: { tree: string; before: string },
): Promise<Map<Stray, TextFile>> {
  const landmarks = strays.flatMap((stray) => landmarkOf(stray) ?? []);
  if (landmarks.length === 0) return new Map();
  const folder = (/^[^/]+\//.exec(path)?.[0] ?? '').replace(/[*?[\\]/g, '\\$&');
  const places = extensionsLike(path).map((extension) => `:(top)${folder}*${extension}`);
  const args = [
    'grep',
    '-z',
    '-l',
    '-I',
    '-F',
    '--full-name',
    '--no-recurse-submodules',
    '--no-color',
    '-f',
    '-',
    tree,
    '--',
    ...places,
  ];
  const hits = await git.records(args, { stdin: landmarks.join('\n'), allow: [1] });
  const paths = hits.map((hit) => hit.slice(tree.length + 1)).filter((hit) => hit !== path);
  if (paths.length > mostFiles) return new Map();
  const [files, earlier] = await Promise.all([readFiles(git, tree, paths), readFiles(git, before, paths)]);
  const homes = new Map<Stray, TextFile>();
  for (const stray of strays) {
    const fits = ({ text }: TextFile) => placeStray(stray, text) !== undefined;
    const copies = earlier.filter(fits).map((file) => file.path);
    const [home, ...others] = files.filter((file) => !copies.includes(file.path) && fits(file));
    if (home && others.length === 0) homes.set(stray, home);
  }
  return homes;
}
