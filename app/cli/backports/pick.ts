import { type LocalPick, pickLocally } from '../../../backports/pick/local.ts';
import { searchBound } from '../../../backports/pick/prerequisites.ts';
import { openHistory } from '../../../infra/git/history.ts';
import { count, shortId } from '../../../infra/text/wording.ts';
import { printJson, stripControls } from '../output.ts';

interface Flags {
  to: string[];
  dryRun?: boolean;
  prefix: string;
  search: boolean;
  json?: boolean;
}

export async function pick(commit: string, flags: Flags): Promise<void> {
  const results = await pickLocally(await openHistory(process.cwd()), commit, flags.to, flags);
  if (results.some(({ state }) => state === 'conflict')) process.exitCode = 1;
  if (flags.json) return printJson(results);
  console.log(stripControls(results.flatMap(describe).join('\n')));
}

function describe(result: LocalPick): string[] {
  const { branch, commit, reverted, lookalike } = result;
  const notes = reverted
    ? [`  The branch had it once, and it was reverted${reverted.by ? ` by ${shortId(reverted.by)}` : ''}.`]
    : [];
  if (lookalike)
    notes.push(`  The branch has ${shortId(lookalike)}, which may be this change or a part of it.`);
  if (result.state === 'present') {
    return [`${branch}: present${commit ? ` as ${shortId(commit)}` : ''} (${result.evidence})`];
  }
  if (result.state === 'conflict') return [...describeConflict(result), ...notes];
  if (result.via) notes.push(`  The original conflicts, so this is the backport made for ${result.via}.`);
  if (result.kept) notes.push('  That branch was there already, and is unchanged. Delete it to pick again.');
  return [
    commit ? `${branch}: applied as ${shortId(commit)} on ${result.ref}` : `${branch}: applies cleanly`,
    ...notes,
  ];
}

function describeConflict({ branch, conflicts = [], added = [], prerequisiteDetails, smallest }: LocalPick) {
  const files = conflicts.map((path) => {
    const adder = added.find((each) => each.path === path)?.commit;
    return `    ${path}${adder ? ` (not on ${branch}; added by ${shortId(adder)})` : ''}`;
  });
  const found = [`${branch}: conflict in ${count(conflicts.length, 'file')}`, ...files];
  if (!prerequisiteDetails) return found;
  const verdict =
    prerequisiteDetails.length === 0
      ? `  No set of earlier commits was found that makes it clean (${searchBound.candidates} commits at most, and no wide reformat).`
      : `  It is clean after picking${smallest ? '' : ' (a smaller set may exist)'}:`;
  const commits = prerequisiteDetails.map(({ commit, subject }) => `    ${shortId(commit)} ${subject}`);
  return [...found, verdict, ...commits];
}
