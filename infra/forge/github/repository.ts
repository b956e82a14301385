import { UsageError } from '../../errors.ts';
import { GitError } from '../../git/git.ts';
import { isRefusal } from '../errors.ts';
import type { RepositoryCalls } from '../repository.ts';
import type { Client } from './client.ts';
import { ifStatus, readRefusedPush } from './refusals.ts';

export const repositoryCalls = ({ rest, at, isApp }: Client): RepositoryCalls => ({
  async repositoryInfo(id) {
    const name = `${at.owner}/${at.repo}`;
    const { data } = await rest.repos
      .get(id ? ({ url: `/repositories/${id}` } as never) : at)
      .catch((error) => {
        if (isRefusal(error, 'unauthorized'))
          throw new UsageError(`GitHub refused the credential for ${name}: ${error.cause.message}`);
        if (isRefusal(error, 'missing'))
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
  },

  async branchNameNow(branch) {
    return (await rest.repos.getBranch({ ...at, branch }).catch(ifStatus(404)))?.data.name;
  },

  async permissionOf(username) {
    const answer = await rest.repos.getCollaboratorPermissionLevel({ ...at, username }).catch(ifStatus(404));
    const level = answer?.data.permission;
    return level === 'admin' || level === 'write' ? 'write' : level === 'read' ? 'read' : 'none';
  },

  async pushRefs(mirror, updates) {
    const refspecs = updates.map(({ ref, to }) => `${to}:${ref}`);
    const leases = updates.flatMap(({ ref, from }) =>
      from === undefined ? [] : `--force-with-lease=${ref}:${from}`,
    );
    await mirror.push(refspecs, ['--atomic', ...leases]).catch(async (error) => {
      // Our view of the refs may be what was wrong. The next try starts from a fresh one.
      await mirror.update().catch(() => {});
      throw error instanceof GitError ? readRefusedPush(error) : error;
    });
  },
});
