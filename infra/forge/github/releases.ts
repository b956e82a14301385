import { createReadStream } from 'node:fs';
import type { RestEndpointMethodTypes } from '@octokit/rest';
import { type GitHub, ifStatus } from './client.ts';

export interface GitHubRelease {
  id: number;
  tag: string;
  body: string;
  draft: boolean;
  url: string;
  uploadUrl: string;
}

export interface UploadedAsset {
  id: number;
  name: string;
  size: number;
  /** False for what a failed upload leaves behind. */
  whole: boolean;
  /** Older servers do not tell. */
  sha256?: string;
}

/** An asset is smaller than this, and not empty. */
export const assetLimit = 2 ** 31;
export const mostAssets = 1000;
export const longestNotes = 125_000;

function releaseOf(data: RestEndpointMethodTypes['repos']['getRelease']['response']['data']): GitHubRelease {
  const { id, draft, tag_name: tag, html_url: url, upload_url: uploadUrl } = data;
  return { id, draft, tag, url, uploadUrl, body: data.body ?? '' };
}

/** From the list, since a look-up by tag finds no draft. Several drafts may name one tag. The oldest first. */
export async function releasesOfTag({ rest, at }: GitHub, tag: string): Promise<GitHubRelease[]> {
  const found = await rest.paginate(rest.repos.listReleases, { ...at, per_page: 100 }, ({ data }) =>
    data.filter((release) => release.tag_name === tag).map(releaseOf),
  );
  return found.sort((a, b) => a.id - b.id);
}

export async function latestRelease({ rest, at }: GitHub): Promise<GitHubRelease | undefined> {
  const answer = await rest.repos.getLatestRelease(at).catch(ifStatus(404));
  return answer && releaseOf(answer.data);
}

export async function createDraft(
  { rest, at }: GitHub,
  draft: { tag: string; commit: string; body: string },
) {
  const { tag, commit, body } = draft;
  const fields = { tag_name: tag, target_commitish: commit, name: `Release ${tag}`, body, draft: true };
  return releaseOf((await rest.repos.createRelease({ ...at, ...fields })).data);
}

export async function publishDraft({ rest, at }: GitHub, { id, tag }: GitHubRelease, latest: boolean) {
  const fields = { release_id: id, tag_name: tag, draft: false, make_latest: `${latest}` } as const;
  return releaseOf((await rest.repos.updateRelease({ ...at, ...fields })).data);
}

export async function deleteDraft({ rest, at }: GitHub, { id }: GitHubRelease): Promise<void> {
  await rest.repos.deleteRelease({ ...at, release_id: id }).catch(ifStatus(404));
}

export function listAssets({ rest, at }: GitHub, { id }: GitHubRelease): Promise<UploadedAsset[]> {
  return rest.paginate(rest.repos.listReleaseAssets, { ...at, release_id: id, per_page: 100 }, ({ data }) =>
    data.map(({ id, name, size, state, digest }) => ({
      id,
      name,
      size,
      whole: state === 'uploaded',
      sha256: /^sha256:(\w+)$/.exec(digest ?? '')?.[1],
    })),
  );
}

export async function deleteAsset({ rest, at }: GitHub, { id }: UploadedAsset): Promise<void> {
  await rest.repos.deleteReleaseAsset({ ...at, asset_id: id }).catch(ifStatus(404));
}

export async function uploadAsset(
  { rest }: GitHub,
  { uploadUrl }: GitHubRelease,
  { name, size, file }: { name: string; size: number; file: string },
): Promise<void> {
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
}

/** Leaves a label of this name as it is. */
export async function ensureLabel(
  { rest, at }: GitHub,
  label: { name: string; color: string; description: string },
) {
  if (await rest.issues.getLabel({ ...at, name: label.name }).catch(ifStatus(404))) return;
  await rest.issues.createLabel({ ...at, ...label });
}
