import { clip, count, listSome, shortId } from '../../../infra/text/wording.ts';
import type { SyncStatus } from '../../server/api/upstream.ts';
import { askServer } from '../api.ts';
import { printJson, stripControls } from '../output.ts';

const brief = ({ commit, title }: { commit: string; title: string }) =>
  `${shortId(commit)} ${clip(title, 100)}`;

function headline({ state, follows, behind, offered, problem }: SyncStatus): string {
  if (problem) return `${state === 'refused' ? 'refused' : 'skipped'}. ${problem}`;
  if (behind === 0) return `level with upstream's ${follows?.name}.`;
  const clean = offered === behind ? 'No conflict' : `${count(offered, 'merges', 'merge')} cleanly`;
  return `${count(behind, 'commit')} behind upstream's ${follows?.name}. ${clean}.`;
}

function linesOf(standing: SyncStatus, dryRun: boolean): string[] {
  const { branch, pullRequest, conflict, stuck, discarded, altered, squashed } = standing;
  const details = [
    pullRequest &&
      `${dryRun ? 'Open' : 'Pull request'}: #${pullRequest}${stuck ? ', where the conflict is to be resolved' : ''}`,
    squashed &&
      `#${squashed.pullRequest} was squashed or rebased. The sync repairs the ancestry: merge it with a merge commit.`,
    conflict && `First conflict: ${brief(conflict)}`,
    (conflict ?? stuck) && `Conflicting files: ${listSome(stuck ?? conflict?.paths ?? [], 10)}`,
    ...(conflict?.patches ?? []).slice(0, 10).map((patch) => `Collides with: ${brief(patch)}`),
    discarded.length > 0 && `Upstream's changes discarded in: ${listSome(discarded, 10)}`,
    ...altered.map((patch) => `Absorbs or changes: ${brief(patch)}`),
  ];
  return [`${branch}: ${headline(standing)}`, ...details.flatMap((line) => (line ? `  ${line}` : []))];
}

export async function sync(flags: {
  branch?: string[];
  dryRun?: boolean;
  repo?: string;
  json?: boolean;
}): Promise<void> {
  const { repo, branch: branches, dryRun = false } = flags;
  const standings = await askServer<SyncStatus[]>('/upstream/sync', { body: { repo, branches, dryRun } });
  const has = (state: SyncStatus['state']) => standings.some((each) => each.state === state);
  process.exitCode = has('refused') ? 2 : has('conflict') ? 1 : 0;
  if (flags.json) return printJson(standings);
  for (const line of standings.flatMap((standing) => linesOf(standing, dryRun)))
    console.log(stripControls(line));
  if (standings.length === 0) console.log('No branch of the fork matches upstream.branches in the config.');
}
