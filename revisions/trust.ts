import type { PullRequest } from '../infra/github/pulls.ts';
import { matchesName } from '../infra/text/globs.ts';
import { backportsSchema } from '../workflows/config/backports.ts';
import type { Config } from '../workflows/config/schema.ts';
import { findLabel } from '../workflows/plan/conditions.ts';

type Pull = Pick<PullRequest, 'labels' | 'head'>;

const defaults = backportsSchema.parse({});

/** `25.3`, `release/25.3` or `release-7.5`, but not `bump-zlib-1.3`. */
const versionName = /^(.+\/)?((release|stable|lts)[-_])?v?\d+(\.\d+)*(\.x)?([-_](stable|lts))?$/i;

/** A labelled pull request from a release branch only marks that branch as active, and is not tested. */
export function isMarker({ backports = defaults }: Pick<Config, 'backports'>, { labels, head }: Pull) {
  if (head.fork || !findLabel(labels, [backports.labels.release])) return false;
  return versionName.test(head.branch) || matchesName(backports.branches, head.branch);
}

/** The release branch that a conflict's draft is for. Its base is only a helper branch. */
export function targetOfDraft({ backports = defaults }: Pick<Config, 'backports'>, { head }: Pull) {
  const start = `${backports.conflictPrefix}/`;
  if (head.fork || !head.branch.startsWith(start)) return undefined;
  return /^(.+)\/(upstream-)?\d+(-\d+)?$/.exec(head.branch.slice(start.length))?.[1];
}
