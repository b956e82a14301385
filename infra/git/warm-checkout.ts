import { lstatSync } from 'node:fs';
import { chmod, lstat, mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { ifMissing } from '../errors.ts';
import { bytePath, bytesOf } from '../storage/byte-path.ts';
import { removeFolder } from '../storage/scratch.ts';
import { pathFilter } from '../text/globs.ts';
import { Cleaner, folderSource, stampOf, submoduleSource, type Written } from './clean.ts';
import { configEnvironment, Git } from './git.ts';
import { submodulesOf } from './submodules.ts';
import { submoduleMode } from './tree.ts';

/** What a checkout left. The next one trusts this, and nothing in the work tree, so store it out of a job's way. */
export interface CheckoutRecord {
  written: Map<string, Written>;
  /** Git's index of each work tree, by its folder. It spares git reading every file. */
  indexes: Map<string, Buffer>;
}

export interface WarmOptions {
  /** Gives a bare repository that holds a commit: of the top repository, or of the submodule at the end of `chain`. */
  sourceOf(chain: string[], commit: string): Promise<Git>;
  submodules: boolean;
  /** Globs for the untracked paths that stay. */
  keep: readonly string[];
  /** The last checkout's record, and the file system's time when it was stored. */
  before?: CheckoutRecord & { at: number };
  signal: AbortSignal;
}

/** A job shares the runner's home folder, and may have changed git's settings there. */
const withoutUserSettings = {
  GIT_CONFIG_GLOBAL: '/dev/null',
  ...configEnvironment({ 'core.attributesFile': '/dev/null' }),
};

/** Replaces the git folder with one that borrows the objects and tags of `source`. */
async function renewGitFolder(folder: string, source: Git, index?: Buffer): Promise<Git> {
  const gitFolder = join(folder, '.git');
  const [tags] = await Promise.all([
    source.text(['for-each-ref', '--format=%(objectname) %(refname)', 'refs/tags']),
    removeFolder(gitFolder),
  ]);
  await mkdir(join(gitFolder, 'objects/info'), { recursive: true });
  await mkdir(join(gitFolder, 'refs'));
  const files = {
    HEAD: 'ref: refs/heads/main\n',
    config: '[core]\n\trepositoryformatversion = 0\n\tbare = false\n[gc]\n\tauto = 0\n',
    'objects/info/alternates': `${join(source.folder, 'objects')}\n`,
    'packed-refs': tags && `${tags}\n`,
    index,
  };
  await Promise.all(
    Object.entries(files).map(([name, data]) => data && writeFile(join(gitFolder, name), data)),
  );
  return new Git(folder, { ...withoutUserSettings, GIT_DIR: gitFolder, GIT_WORK_TREE: folder });
}

/** The source of each file and folder of a commit that is checked out at `prefix`. */
async function sourcesIn(git: Git, commit: string, prefix: string): Promise<Map<string, string>> {
  const { stdout } = await git.run(['ls-tree', '-r', '-t', '-z', '--full-tree', '--end-of-options', commit]);
  const sources = new Map<string, string>();
  for (const record of stdout.toString('latin1').split('\0').slice(0, -1)) {
    const tab = record.indexOf('\t');
    // A submodule that is not checked out is an empty folder.
    const isFolder = record.startsWith('04') || record.startsWith(submoduleMode);
    sources.set(
      `${prefix}/${record.slice(tab + 1)}`,
      isFolder ? folderSource : record.slice(0, tab) + prefix,
    );
  }
  return sources;
}

/**
 * Makes a folder that jobs have used equal to a fresh clone of a commit, but for the untracked paths to `keep`.
 * A file that is already right keeps its time. Objects are borrowed, so nothing is copied but the files.
 */
export async function checkOutWarm(
  root: string,
  head: string,
  options: WarmOptions,
): Promise<CheckoutRecord> {
  const { signal, before = { written: new Map(), indexes: new Map(), at: 0 } } = options;
  const record: CheckoutRecord = { written: new Map(), indexes: new Map() };
  // An exclusion alone would keep everything else.
  const keep = pathFilter(options.keep.filter((glob) => !glob.startsWith('!')));
  const found = await lstat(root).catch(ifMissing);
  if (found && !found.isDirectory()) await removeFolder(root);
  await mkdir(root, { recursive: true });
  const folderMode = (await lstat(dirname(root))).mode;
  await chmod(root, folderMode);

  async function checkOut(chain: string[], commit: string): Promise<void> {
    const [folder, prefix] = [join(root, ...chain), bytePath(['', ...chain].join('/'))];
    const repository = await options.sourceOf(chain, commit);
    const git = await renewGitFolder(folder, repository, before.indexes.get(prefix));
    const [wanted, submodules] = await Promise.all([
      sourcesIn(git, commit, prefix),
      options.submodules ? submodulesOf(git, commit) : [],
    ]);
    for (const { path } of submodules) wanted.set(`${prefix}/${bytePath(path)}`, submoduleSource);

    const gitFolder = `${prefix}/.git`;
    const cleaner = new Cleaner({
      root: bytePath(root),
      wanted,
      before,
      keep,
      folderMode,
      gitFolder,
      signal,
    });
    await cleaner.trackedFolder(prefix);
    await git.run(['checkout', '--quiet', '--force', '--detach', commit], { signal });
    if ((await cleaner.restoreDoubted()) > 0)
      await git.run(['update-index', '-q', '--ignore-submodules', '--refresh'], { signal });

    record.indexes.set(prefix, await readFile(join(folder, '.git/index')));
    for (const [path, source] of wanted) {
      record.written.set(path, cleaner.untouched.get(path) ?? writtenAt(bytePath(root) + path, source));
      // Other jobs' heartbeats go on while a large tree is read.
      if (record.written.size % 2000 === 0) await setImmediate();
    }
    for (const { path, commit: pointer } of submodules) await checkOut([...chain, path], pointer);
  }

  await checkOut([], head);
  return record;
}

function writtenAt(path: string, source: string): Written {
  const facts = lstatSync(bytesOf(path));
  if (source === submoduleSource && !facts.isDirectory())
    throw new Error(`the submodule ${bytesOf(path)} is not a folder`);
  return facts.isDirectory() ? { source } : { source, stamp: stampOf(facts), changedAt: facts.ctimeMs };
}
