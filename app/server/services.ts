import { UsageError } from '../../infra/errors.ts';
import { suggest } from '../../infra/text/wording.ts';
import { findNamed } from '../../revisions/identity/names.ts';
import type { openServices } from './wiring.ts';

/** The long-lived parts of a server. */
export type Services = Awaited<ReturnType<typeof openServices>>;

/** One repository, and the parts that serve it. */
export type Served = NonNullable<ReturnType<Services['served']['get']>>;

/** The repository that has or had this name, in any case. */
export function findServed({ served }: Pick<Services, 'served'>, name: string): Served | undefined {
  return findNamed([...served.values()], name, ({ repository }) => repository.identity);
}

/** The repository of this name. The name may be left out when the server has only one. */
export function servedNamed({ served }: Pick<Services, 'served'>, name?: string): Served {
  const names = [...served.keys()];
  const wanted = name ?? (names.length === 1 ? names[0] : undefined);
  const found = wanted && findServed({ served }, wanted);
  if (found) return found;
  if (name === undefined) throw new UsageError(`Name the repository: ${names.join(', ')}.`);
  throw new UsageError(`This server does not look after ${name}. ${suggest(name, names)}`);
}

/** The branch that a request names, or else the default one. */
export async function branchNamed(services: Services, { repo, branch }: { repo?: string; branch?: string }) {
  const { repository } = servedNamed(services, repo);
  return { repo: repository.name, branch: branch ?? (await repository.info()).defaultBranch };
}
