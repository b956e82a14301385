import { searchBound } from '../../../backports/pick/prerequisites.ts';
import { pickAndReview, type ReviewedPick } from '../../../backports/resolution/local.ts';
import { describeOmissions } from '../../../backports/resolution/omissions.ts';
import { describeUnlike } from '../../../backports/resolution/unlike.ts';
import { openHistory } from '../../../infra/git/history.ts';
import { count, shortId } from '../../../infra/text/wording.ts';
import { printJson, stripControls } from '../output.ts';

interface Flags {
  to: string[];
  dryRun?: boolean;
  prefix: string;
  search: boolean;
  resolve?: boolean;
  json?: boolean;
}

export async function pick(commit: string, flags: Flags): Promise<void> {
  const results = await pickAndReview(await openHistory(process.cwd()), commit, flags.to, flags);
  if (results.some(({ state }) => state === 'conflict')) process.exitCode = 1;
  if (flags.json) return printJson(results);
  console.log(stripControls(results.flatMap(describe).join('\n')));
}

function describe(result: ReviewedPick): string[] {
  const { branch, commit, reverted, lookalike } = result;
  const notes = reverted
    ? [`  The branch had it once, and it was reverted${reverted.by ? ` by ${shortId(reverted.by)}` : ''}.`]
    : [];
  if (lookalike)
    notes.push(`  The branch has ${shortId(lookalike)}, which may be this change or a part of it.`);
  if (result.state === 'present') {
    return [`${branch}: present${commit ? ` as ${shortId(commit)}` : ''} (${result.evidence})`];
  }
  if (result.state === 'conflict')
    return [...describeConflict(result), ...describeProposal(result), ...notes];
  for (const file of result.unlike ?? []) notes.push(`  Check it before you merge. ${describeUnlike(file)}`);
  if (result.via) notes.push(`  The original conflicts, so this is the backport made for ${result.via}.`);
  if (result.kept) notes.push('  That branch was there already, and is unchanged. Delete it to pick again.');
  return [
    commit ? `${branch}: applied as ${shortId(commit)} on ${result.ref}` : `${branch}: applies cleanly`,
    ...notes,
  ];
}

function describeProposal({ proposal, commit, ref }: ReviewedPick): string[] {
  if (!proposal) return [];
  const { rules, omissions = [] } = proposal;
  return [
    `  Resolved, needs a look (rules: ${rules.join(', ')}).`,
    ...describeOmissions(omissions).map((sentence) => `  ${sentence}`),
    commit
      ? `  The proposal is ${shortId(commit)} on ${ref}. Review and test it before you merge.`
      : '  To write its branch, pick with --resolve and without --dry-run.',
  ];
}

function describeConflict({
  branch,
  conflicts = [],
  added = [],
  prerequisiteDetails,
  smallest,
}: ReviewedPick) {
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
