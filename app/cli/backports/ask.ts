import { numberIn, parsePull, upstreamId } from '../../../backports/ids.ts';
import { UsageError } from '../../../infra/errors.ts';
import { clip } from '../../../infra/text/wording.ts';
import { isSameName } from '../../../revisions/identity/names.ts';
import type { BackportDetail, BackportTable } from '../../server/api/backports.ts';
import { askServer } from '../api.ts';

export interface ServerFlags {
  repo?: string;
  json?: boolean;
}

/** The route of a pull request's backports, from `123`, `#123`, `upstream-123`, `owner/name#123` or its URL. */
export async function routeOf(pull: string, repo?: string): Promise<string> {
  const { id, repo: named } = parsePull(pull) ?? {};
  if (!id) throw new UsageError(`"${clip(pull, 100)}" is not a pull request. Give its number, as in 123.`);
  if (!named) return `/backports/${id}`;
  // A fork and its upstream count separately, so the repository's name decides whose number it is.
  const own = await askServer<BackportTable>('/backports', { query: { repo, limit: 1 } });
  if (isSameName(named, own.repo)) return `/backports/${id}`;
  const route = `/backports/${upstreamId(numberIn(id))}`;
  const { upstream } = await askServer<BackportDetail>(route, { query: { repo } });
  if (upstream && isSameName(named, upstream)) return route;
  throw new UsageError(`That is a pull request of ${named}, which is neither ${own.repo} nor its upstream.`);
}
