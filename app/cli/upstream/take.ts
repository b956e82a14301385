import type { Taken } from '../../server/api/upstream.ts';
import { askServer } from '../api.ts';
import { printJson, stripControls } from '../output.ts';

export async function take(
  pullRequest: string,
  flags: { to: string[]; repo?: string; json?: boolean },
): Promise<void> {
  const taken = await askServer<Taken>('/upstream/backport', {
    body: { repo: flags.repo, pullRequest, branches: flags.to },
  });
  if (flags.json) return printJson(taken);
  console.log(stripControls(`Backporting "${taken.title}" to ${flags.to.join(', ')}.`));
  console.log(`Follow it with: forkwright backport status ${taken.id}`);
}
