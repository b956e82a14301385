import { editTree, type NewFile, treeWithFiles } from '../../infra/git/edit.ts';
import type { Git } from '../../infra/git/git.ts';
import { emptyTree } from '../../infra/git/objects.ts';
import type { PickResult } from '../pick/picker.ts';
import { conflictingFiles } from './conflicting-files.ts';
import { editsBetween, linesOf } from './edits.ts';
import { regionsOfFile } from './file.ts';
import type { Hunk, Proposal } from './proposal.ts';
import { plainMerge, type Sides, withMarkers } from './regions.ts';

// Hands a pick's conflicts to a person or a program, and reads what they made of each.

/** The conflicting files that are text on all three sides. */
async function textConflicts(git: Git, trial: PickResult) {
  const files = (await conflictingFiles(git, trial)).filter(({ missing }) => !missing);
  return files.map((file) => ({ path: file.path, mode: file.mode, regions: regionsOfFile(file) }));
}

function fileOf({ path, mode }: Omit<NewFile, 'content'>, parts: string[]): NewFile {
  return { path, mode, content: Buffer.from(parts.join(''), 'latin1') };
}

const findHunk = (hunks: readonly Hunk[], path: string, { base, branch, fix }: Sides) =>
  hunks.find(
    (each) => each.path === path && each.base === base && each.branch === branch && each.fix === fix,
  );

/** The pick with no rule tried. Its markers show the base too. */
export async function withoutRules(git: Git, trial: PickResult): Promise<Proposal> {
  const hunks: Hunk[] = [];
  const files = (await textConflicts(git, trial)).map((file) => {
    function marked(region: Sides): string {
      hunks.push({ path: file.path, ...region });
      return withMarkers(region);
    }
    return fileOf(
      file,
      file.regions.map((region) => plainMerge(region) ?? marked(region)),
    );
  });
  const tree = await treeWithFiles(git, trial.tree, files);
  return { tree, complete: false, unresolved: trial.conflicts, rules: [], dropped: [], omissions: [], hunks };
}

/** What stands in `resolved` for each conflict among the regions. It is unknown if the lines around it were edited too. */
export function resultsIn(regions: readonly Sides[], resolved: string): (Sides & { result: string })[] {
  const conflictAt = new Map<number, Sides>();
  let lines: string[] = [];
  for (const region of regions) {
    const merged = plainMerge(region);
    if (merged === undefined) conflictAt.set(lines.length, region);
    lines = lines.concat(merged === undefined ? `\0${lines.length}` : linesOf(merged));
  }
  return editsBetween(lines, linesOf(resolved)).flatMap(({ start, end, items }) => {
    const conflict = end === start + 1 && conflictAt.get(start);
    return conflict ? { ...conflict, result: items.join('') } : [];
  });
}

/** The conflicts of a pick for which `tree` has a result. */
export async function resolvedHunks(git: Git, trial: PickResult, tree: string): Promise<Hunk[]> {
  const hunks: Hunk[] = [];
  for (const { path, regions } of await textConflicts(git, trial)) {
    const { code, stdout } = await git.run(['cat-file', 'blob', `${tree}:${path}`], { allow: [128] });
    if (code === 0)
      hunks.push(...resultsIn(regions, stdout.toString('latin1')).map((each) => ({ path, ...each })));
  }
  return hunks;
}

/** `hunks`, each with the result that `found` has for it. One that is new, or differs, is credited to `rule`. */
export function withResults(hunks: readonly Hunk[], found: readonly Hunk[], rule: string): Hunk[] {
  return hunks.map((hunk) => {
    const { result = hunk.result } = findHunk(found, hunk.path, hunk) ?? {};
    return result !== undefined && result === hunk.result ? hunk : { ...hunk, result, rule };
  });
}

/** Two trees whose difference is the fix with the proposal's results. Picked onto `target`, it conflicts only where the proposal has none. */
export async function remainingConflict(git: Git, target: string, trial: PickResult, proposal: Proposal) {
  const { unresolved, hunks } = proposal;
  const texts = (await textConflicts(git, trial)).filter(({ path }) => unresolved.includes(path));
  const others = unresolved.filter((path) => !texts.some((file) => file.path === path));

  async function side(tree: string, stage: number, textOf: (region: Sides, result?: string) => string) {
    const files = texts.map((file) =>
      fileOf(
        file,
        file.regions.map((region) =>
          textOf(region, plainMerge(region) ?? findHunk(hunks, file.path, region)?.result),
        ),
      ),
    );
    const entries = others.map((path) => {
      const version = trial.stages.find((each) => each.path === path && each.stage === stage);
      return `${version?.mode ?? 0} ${version?.id ?? emptyTree(tree)}\t${path}\0`;
    });
    return treeWithFiles(git, await editTree(git, tree, entries.join('')), files);
  }
  return {
    before: await side(target, 1, ({ base, branch }, result) => (result === undefined ? base : branch)),
    after: await side(proposal.tree, 3, ({ fix }, result) => result ?? fix),
  };
}
