import { createReadStream } from 'node:fs';
import type { RestEndpointMethodTypes } from '@octokit/rest';
import type { ForgeRelease, ReleaseCalls } from '../releases.ts';
import type { Client } from './client.ts';
import { ifStatus } from './refusals.ts';

function releaseOf(data: RestEndpointMethodTypes['repos']['getRelease']['response']['data']): ForgeRelease {
  const { id, draft, tag_name: tag, html_url: url, upload_url: uploadUrl } = data;
  return { id, draft, tag, url, uploadUrl, body: data.body ?? '' };
}

export const releaseCalls = ({ rest, at }: Client): ReleaseCalls => ({
  // From the list, since a look-up by tag finds no draft.
  async releasesOfTag(tag) {
    const found = await rest.paginate(rest.repos.listReleases, { ...at, per_page: 100 }, ({ data }) =>
      data.filter((release) => release.tag_name === tag).map(releaseOf),
    );
    return found.sort((a, b) => a.id - b.id);
  },

  async latestRelease() {
    const answer = await rest.repos.getLatestRelease(at).catch(ifStatus(404));
    return answer && releaseOf(answer.data);
  },

  async createDraft({ tag, commit, body }) {
    const fields = { tag_name: tag, target_commitish: commit, name: `Release ${tag}`, body, draft: true };
    return releaseOf((await rest.repos.createRelease({ ...at, ...fields })).data);
  },

  async publishDraft({ id, tag }, latest) {
    const fields = { release_id: id, tag_name: tag, draft: false, make_latest: `${latest}` } as const;
    return releaseOf((await rest.repos.updateRelease({ ...at, ...fields })).data);
  },

  async deleteDraft({ id }) {
    await rest.repos.deleteRelease({ ...at, release_id: id }).catch(ifStatus(404));
  },

  listAssets({ id }) {
    return rest.paginate(rest.repos.listReleaseAssets, { ...at, release_id: id, per_page: 100 }, ({ data }) =>
      data.map(({ id, name, size, state, digest }) => ({
        id,
        name,
        size,
        whole: state === 'uploaded',
        sha256: /^sha256:(\w+)$/.exec(digest ?? '')?.[1],
      })),
    );
  },

  async deleteAsset({ id }) {
    await rest.repos.deleteReleaseAsset({ ...at, asset_id: id }).catch(ifStatus(404));
  },

  async uploadAsset({ uploadUrl }, { name, size, file }) {
    const data = createReadStream(file);
    try {
      await rest.request({
        method: 'POST',
        url: uploadUrl,
        name,
        data,
        headers: { 'content-type': 'application/octet-stream', 'content-length': size },
        // To be able to follow a redirect, fetch would keep the whole file in memory.
        request: { redirect: 'error' },
      });
    } finally {
      data.destroy();
    }
  },
});
