import { diffCommits, type FileDiff, type FileVersion } from '../../infra/git/file-diffs.ts';
import type { Git } from '../../infra/git/git.ts';
import type { FileEdit } from './clashes.ts';

interface EarlierCommit {
  id: string;
  parent: string;
}

/** A file's past, as far back as the branch's copy of it. */
export interface Lineage {
  /** Its name where the trail ends. */
  path: string;
  /** The newest first. */
  edits: FileEdit[];
  /** The commit that added it, under its first name. Unset if the trail ends at a file of the branch. */
  added?: { commit: string; file: FileVersion };
}

/** So that a command line holds them. */
const pathsPerCall = 200;

/** The commits before a change that a branch lacks, along first parents, and what they did to each file that is asked about. */
export class FileHistories {
  readonly #git: Git;
  /** The newest first. */
  readonly #commits: EarlierCommit[];
  readonly #ages: Map<string, number>;
  readonly #edits = new Map<string, (FileDiff & FileEdit)[]>();
  readonly #renames = new Map<string, FileDiff[]>();

  private constructor(git: Git, commits: EarlierCommit[]) {
    this.#git = git;
    this.#commits = commits;
    this.#ages = new Map(commits.map(({ id }, age) => [id, age]));
  }

  static async read(git: Git, base: string, target: string): Promise<FileHistories> {
    const lines = await git.text(['rev-list', '--first-parent', '--parents', base, `^${target}`, '--']);
    const commits = [...lines.matchAll(/^(\w+) (\w+)/gm)].map(([, id = '', parent = '']) => ({ id, parent }));
    return new FileHistories(git, commits);
  }

  /** 0 for the newest of them, and -1 for the change itself. */
  ageOf(commit: string): number {
    return this.#ages.get(commit) ?? -1;
  }

  withParents(ids: Iterable<string>): EarlierCommit[] {
    return [...new Set(ids)].flatMap((id) => this.#commits[this.ageOf(id)] ?? []);
  }

  async #load(paths: readonly string[]): Promise<void> {
    const unread = [...new Set(paths)].filter((path) => !this.#edits.has(path));
    while (unread.length > 0) {
      const batch = new Map(
        unread.splice(0, pathsPerCall).map((path) => [path, [] as (FileDiff & FileEdit)[]]),
      );
      for (const [commit, files] of await diffCommits(this.#git, this.#commits, { paths: [...batch.keys()] }))
        for (const file of files)
          batch.get((file.after ?? file.before)?.path ?? '')?.push({ ...file, commit });
      for (const [path, edits] of batch) this.#edits.set(path, edits);
    }
  }

  async #loadRenames(commits: readonly string[]): Promise<void> {
    const unread = this.withParents(commits.filter((id) => !this.#renames.has(id)));
    const found = await diffCommits(this.#git, unread, 'renames');
    for (const { id } of unread) this.#renames.set(id, found.get(id) ?? []);
  }

  /** The past of each file before a commit. It is followed through renames until it has a name that the branch has. */
  async trace(
    files: readonly { path: string; before: string }[],
    isOnBranch: (path: string) => boolean,
  ): Promise<Lineage[]> {
    const trails = files.map(({ path, before }) => ({ before, lineage: { path, edits: [] } as Lineage }));
    for (let open = trails; open.length > 0; ) {
      await this.#load(open.map(({ lineage }) => lineage.path));
      const births = open.flatMap((trail) => {
        const { lineage, before } = trail;
        const all = this.#edits.get(lineage.path) ?? [];
        const edits = all.filter(({ commit }) => this.ageOf(commit) > this.ageOf(before));
        const birth = isOnBranch(lineage.path) ? undefined : edits.find((edit) => !edit.before);
        lineage.edits.push(...(birth ? edits.slice(0, edits.indexOf(birth)) : edits));
        return birth?.after ? [{ trail, commit: birth.commit, file: birth.after }] : [];
      });
      await this.#loadRenames(births.map(({ commit }) => commit));
      open = births.flatMap(({ trail, commit, file }) => {
        const rename = this.#renames.get(commit)?.find(({ after }) => after?.path === file.path);
        if (!rename?.before) {
          trail.lineage.added = { commit, file };
          return [];
        }
        trail.lineage.edits.push({ commit, hunks: rename.hunks });
        trail.lineage.path = rename.before.path;
        return [{ ...trail, before: commit }];
      });
    }
    return trails.map(({ lineage }) => lineage);
  }

  /** The commit that gave a file this name. The file must have been traced. */
  namerOf(path: string, before: string): string | undefined {
    const isIt = (edit: FileDiff & FileEdit) => !edit.before && this.ageOf(edit.commit) > this.ageOf(before);
    return this.#edits.get(path)?.find(isIt)?.commit;
  }
}
