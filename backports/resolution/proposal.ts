import { type NewFile, treeWithFiles } from '../../infra/git/edit.ts';
import { readBlobs } from '../../infra/git/tree.ts';
import type { Change } from '../pick/change.ts';
import type { Picker, PickResult, PickTarget } from '../pick/picker.ts';
import type { Omission } from './omissions.ts';
import { mapSides, plainMerge, regionsOf, type Sides } from './regions.ts';
import { hunkRules } from './rules.ts';

/** One conflict. It has a `result` and a `rule` if it was resolved. */
export interface Hunk extends Sides {
  path: string;
  result?: string;
  rule?: string;
}

export interface Proposal {
  /** It has what could be resolved, and conflict markers for the rest. */
  tree: string;
  complete: boolean;
  /** The files that still conflict. */
  unresolved: string[];
  rules: string[];
  /** The files in which all or a part of the fix is left out. `omissions` says what. */
  dropped: string[];
  omissions: Omission[];
  hunks: Hunk[];
}

export interface ProposalOptions {
  /** A person's earlier resolution of the same conflict. It goes before every rule, and is named `remembered`. */
  recall?: (hunk: Hunk) => string | undefined | Promise<string | undefined>;
}

/** Resolves what it can of a pick that conflicts. `trial` is the change picked onto the target. */
export async function propose(
  { git }: Picker,
  _change: Change,
  _target: PickTarget,
  trial: PickResult,
  { recall }: ProposalOptions = {},
): Promise<Proposal> {
  const [hunks, files, unresolved]: [Hunk[], NewFile[], string[]] = [[], [], []];
  for (const path of trial.conflicts) {
    const stages = trial.stages.filter((stage) => stage.path === path && stage.mode.startsWith('100'));
    const [base, branch, fix] = await readBlobs(git, stages);
    if (!base || !branch || !fix || [base, branch, fix].some((side) => side.includes(0))) {
      unresolved.push(path);
      continue;
    }
    let text = '';
    for (const region of regionsOf(mapSides({ base, branch, fix }, (side) => side.toString('latin1')))) {
      let result = plainMerge(region);
      if (result === undefined) {
        const remembered = await recall?.({ path, ...region });
        result = remembered ?? hunkRules['adjacent-edits'](region);
        const rule = remembered === undefined ? 'adjacent-edits' : 'remembered';
        hunks.push({ path, ...region, ...(result !== undefined && { result, rule }) });
      }
      if (result === undefined && !unresolved.includes(path)) unresolved.push(path);
      text +=
        result ??
        `<<<<<<< branch\n${region.branch}||||||| base\n${region.base}=======\n${region.fix}>>>>>>> fix\n`;
    }
    files.push({ path, mode: stages[1]?.mode ?? '100644', content: Buffer.from(text, 'latin1') });
  }
  const tree = await treeWithFiles(git, trial.tree, files);
  const rules = [...new Set(hunks.flatMap(({ rule }) => rule ?? []))];
  return { tree, complete: unresolved.length === 0, unresolved, rules, dropped: [], omissions: [], hunks };
}
