import { branchNamed } from '../../../backports/branch-names.ts';
import { beginResolving, finishResolving } from '../../../backports/pick/resolve.ts';
import { UsageError } from '../../../infra/errors.ts';
import { openHistory } from '../../../infra/git/history.ts';
import { count, shellQuote } from '../../../infra/text/wording.ts';
import type { BackportDetail } from '../../server/api/backports.ts';
import { askServer } from '../api.ts';
import { printJson, stripControls } from '../output.ts';
import { routeOf, type ServerFlags } from './ask.ts';

interface Flags extends ServerFlags {
  continue?: boolean;
  dir?: string;
  remote: string;
}

async function conflictOf(pull: string, word: string, { repo, remote }: Flags) {
  const route = await routeOf(pull, repo);
  const { id, commit, cells, otherBranches } = await askServer<BackportDetail>(route, {
    query: { repo },
  });
  const branch = branchNamed(word, [...cells.map((each) => each.branch), ...otherBranches]);
  const cell = cells.find((each) => each.branch === branch);
  if (!cell)
    throw new UsageError(
      `${pull} has no backport to ${branch}. Ask for one: forkwright backport request ${id} ${shellQuote(branch)}`,
    );
  if (!cell.resolve)
    throw new UsageError(
      `The backport of ${pull} to ${branch} has no conflict to resolve: its state is ${cell.state}. ${cell.summary}`.trim(),
    );
  const onProgress = (line: string) => console.error(`Fetching from ${remote}: ${line}`);
  const { head, base, leftOut = [] } = cell.resolve;
  return { id, branch, commit, remote, onProgress, head, base, leftOut };
}

export async function resolve(pull: string, branch: string, flags: Flags): Promise<void> {
  const git = await openHistory(process.cwd());
  const conflict = await conflictOf(pull, branch, flags);
  if (flags.continue) {
    const sent = await finishResolving(git, conflict);
    if (flags.json) return printJson(sent);
    console.log(`The resolution is on ${sent.head}, and the backport follows by itself.`);
    if (sent.worktree)
      console.log(`Remove its work tree with: git worktree remove ${shellQuote(sent.worktree)}`);
    return;
  }
  const begun = await beginResolving(git, conflict, flags.dir);
  const { leftOut } = conflict;
  if (flags.json) return printJson({ ...begun, ...(leftOut.length > 0 && { leftOut }) });
  const lines = [
    `The conflict is ${begun.resumed ? 'already ' : ''}set up in ${begun.worktree}`,
    `${count(begun.conflicts.length, 'file')} to settle there, and "git add":`,
    ...begun.conflicts.map((path) => `  ${path}`),
    ...leftOut,
    `Then run: forkwright backport resolve ${conflict.id} ${shellQuote(conflict.branch)} --continue`,
  ];
  console.log(stripControls(lines.join('\n')));
}
