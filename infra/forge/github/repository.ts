import { UsageError } from '../../errors.ts';
import { type GitHub, ifStatus, statusOf } from './client.ts';

export interface RepositoryInfo {
  /** It stays the same through renames and transfers. */
  id: number;
  /** `owner/name`, as GitHub spells it. */
  name: string;
  defaultBranch: string;
  cloneUrl: string;
  htmlUrl: string;
  isPrivate: boolean;
  /** GitHub does not tell an App. */
  mayPush?: boolean;
}

/** By its id if one is given, and else by its name, which may be a former one. */
export async function repositoryInfo(
  { rest, at, name, isApp }: GitHub,
  id?: number,
): Promise<RepositoryInfo> {
  const { data } = await rest.repos
    .get(id ? ({ url: `/repositories/${id}` } as never) : at)
    .catch((error) => {
      if (statusOf(error) === 401)
        throw new UsageError(`GitHub refused the credential for ${name}: ${error.message}`);
      if (statusOf(error) === 404)
        throw new UsageError(`GitHub has no repository ${name} that this credential can see.`);
      throw error;
    });
  return {
    id: data.id,
    name: data.full_name,
    defaultBranch: data.default_branch,
    cloneUrl: data.clone_url,
    htmlUrl: data.html_url,
    isPrivate: data.private,
    mayPush: isApp ? undefined : data.permissions?.push,
  };
}

/** Finds the repository of this id wherever it has moved, even if another has taken its name, and points the client at it. */
export async function locateRepository(github: GitHub, id: number | null): Promise<RepositoryInfo> {
  let info = await repositoryInfo(github).catch((error) => {
    if (id === null || !(error instanceof UsageError)) throw error;
  });
  if (!info || info.id !== (id ?? info.id)) {
    github.relocate(id as number);
    info = await repositoryInfo(github, id as number);
  }
  github.relocate(info.name);
  return info;
}

/** GitHub leads from a renamed branch's old name to its new one. Undefined for a branch that was deleted. */
export async function branchNameNow({ rest, at }: GitHub, branch: string): Promise<string | undefined> {
  return (await rest.repos.getBranch({ ...at, branch }).catch(ifStatus(404)))?.data.name;
}

export type Permission = 'none' | 'read' | 'write';

export async function permissionOf({ rest, at }: GitHub, username: string): Promise<Permission> {
  const answer = await rest.repos.getCollaboratorPermissionLevel({ ...at, username }).catch(ifStatus(404));
  const level = answer?.data.permission;
  return level === 'admin' || level === 'write' ? 'write' : level === 'read' ? 'read' : 'none';
}
