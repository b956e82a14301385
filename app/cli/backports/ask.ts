import { parseId } from '../../../backports/ids.ts';
import { UsageError } from '../../../infra/errors.ts';
import { clip } from '../../../infra/text/wording.ts';

export interface ServerFlags {
  repo?: string;
  json?: boolean;
}

/** The route of a pull request's backports, from `123`, `#123`, `upstream-123` or its URL. */
export function routeOf(pull: string): string {
  const id = parseId(/\/pull\/(\d+)/.exec(pull)?.[1] ?? pull);
  if (!id) throw new UsageError(`"${clip(pull, 100)}" is not a pull request. Give its number, as in 123.`);
  return `/backports/${id}`;
}
