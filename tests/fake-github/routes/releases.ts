import { createHash } from 'node:crypto';
import { holds } from '../access.ts';
import {
  atMost,
  byId,
  type Call,
  created,
  found,
  given,
  invalid,
  noContent,
  oneOf,
  paged,
  Reply,
  type Routes,
  refuse,
  required,
} from '../call.ts';
import type { Repo } from '../hub.ts';
import { moveRef } from '../moves.ts';
import { announce, nodeId, user } from '../shapes/accounts.ts';

/** Only writers see drafts. */
const visible = ({ repo, actor }: Call) =>
  repo.releases.filter((it) => !it.draft || holds(repo, actor, 'write'));
const releaseOf = (call: Call) => byId(visible(call), call.params.id);
const assetOf = (call: Call) =>
  byId(
    visible(call).flatMap((it) => it.assets),
    call.params.id,
  );
const download = ({ bytes }: any) => new Reply(200, bytes, { 'content-type': 'application/octet-stream' });

function asset(repo: Repo, { bytes, release: { tag_name }, uploader, ...fields }: any) {
  return {
    ...fields,
    node_id: nodeId('RA', fields.id),
    size: bytes.length,
    download_count: 0,
    uploader: user(repo.hub, uploader),
    url: `${repo.api}/releases/assets/${fields.id}`,
    browser_download_url: `${repo.html}/releases/download/${tag_name}/${fields.name}`,
  };
}

function release(repo: Repo, { latestSince, ...fields }: any) {
  const url = `${repo.api}/releases/${fields.id}`;
  return {
    ...fields,
    url,
    assets_url: `${url}/assets`,
    upload_url: `${url}/assets{?name,label}`,
    node_id: nodeId('RE', fields.id),
    html_url: `${repo.html}/releases/tag/${fields.tag_name}`,
    tarball_url: fields.draft ? null : `${repo.api}/tarball/${fields.tag_name}`,
    zipball_url: fields.draft ? null : `${repo.api}/zipball/${fields.tag_name}`,
    author: user(repo.hub, fields.author),
    assets: fields.assets.map((it) => asset(repo, it)),
  };
}

/** Drafts may share a tag's name, and the tag is made only at publishing. */
function save({ repo, hub, login, body, needs }: Call, record: any) {
  needs('write');
  const next = {
    ...record,
    ...given(body, 'tag_name', 'target_commitish', 'name', 'body', 'draft', 'prerelease'),
  };
  atMost('Release', 'body', next.body, 125_000);
  oneOf('Release', 'make_latest', body.make_latest, ['true', 'false', 'legacy']);
  if (record.immutable && (next.draft || next.tag_name !== record.tag_name))
    refuse(422, 'An immutable release keeps its tag.');
  if (
    !next.draft &&
    repo.releases.some((it) => it !== record && !it.draft && it.tag_name === next.tag_name)
  ) {
    invalid('Release', 'tag_name', 'already_exists');
  }
  const tag = `refs/tags/${next.tag_name}`;
  if (!repo.refs.has(tag)) {
    const { sha } = repo.commit(next.target_commitish) ?? invalid('Release', 'target_commitish', 'invalid');
    if (!next.draft) moveRef(repo, login, tag, sha);
  }
  const publishing = !next.draft && !record.published_at;
  Object.assign(
    record,
    next,
    publishing && { published_at: hub.now(), immutable: Boolean(repo.immutableReleases) },
  );
  if (body.make_latest === 'false') record.latestSince = 0;
  else if (!next.draft && (publishing || body.make_latest)) record.latestSince = hub.nextId();
  if (publishing) announce(repo, 'release', login, { action: 'published', release: release(repo, record) });
  return release(repo, record);
}

function setImmutable({ repo, needs }: Call, enabled: boolean) {
  needs('write');
  repo.immutableReleases = enabled;
  return noContent();
}

/** What a failed upload leaves behind. */
export function breakUpload(repo: Repo, id: number) {
  const record = byId(
    repo.releases.flatMap((it) => it.assets),
    `${id}`,
  );
  Object.assign(record, { state: 'starter', bytes: Buffer.alloc(0), digest: null });
}

export const releases: Routes = {
  'GET ~/releases': (call) => paged(call, visible(call).reverse(), (it) => release(call.repo, it)),
  'POST ~/releases'(call) {
    const { repo, hub, login } = call;
    required(call.body, 'tag_name');
    const record = {
      ...hub.record(),
      author: login,
      target_commitish: repo.settings.default_branch,
      assets: [],
      name: null,
      body: null,
      draft: false,
      prerelease: false,
      immutable: false,
      published_at: null,
    };
    const saved = save(call, record);
    repo.releases.push(record);
    return created(saved);
  },
  'GET ~/releases/latest'({ repo }) {
    const candidates = repo.releases.filter((it) => !it.draft && !it.prerelease && it.latestSince);
    return release(repo, found(candidates.sort((a, b) => b.latestSince - a.latestSince)[0]));
  },
  'GET ~/releases/tags/{tag+}': ({ repo, params }) =>
    release(repo, found(repo.releases.find((it) => !it.draft && it.tag_name === params.tag))),
  'GET ~/releases/assets/{id}': (call) =>
    /octet-stream/.test(call.headers.accept) ? download(assetOf(call)) : asset(call.repo, assetOf(call)),
  'DELETE ~/releases/assets/{id}'(call) {
    call.needs('write');
    const record = assetOf(call);
    if (record.release.immutable) refuse(422, 'Cannot delete asset from an immutable release');
    record.release.assets = record.release.assets.filter((it) => it !== record);
    return noContent();
  },
  'GET ~/releases/{id}': (call) => release(call.repo, releaseOf(call)),
  'PATCH ~/releases/{id}': (call) => save(call, releaseOf(call)),
  'DELETE ~/releases/{id}'(call) {
    call.needs('write');
    call.repo.releases.splice(call.repo.releases.indexOf(releaseOf(call)), 1);
    return noContent();
  },
  'GET ~/releases/{id}/assets': (call) => paged(call, releaseOf(call).assets, (it) => asset(call.repo, it)),
  'POST ~/releases/{id}/assets'(call) {
    const { hub, query, bytes, headers } = call;
    call.needs('write');
    required(query, 'name');
    const parent = releaseOf(call);
    // GitHub renames a file with special characters, without a word.
    const name = query.name.replace(/[^\w.+@-]+/g, '.').replace(/^\.|\.$/g, '');
    if (parent.immutable) refuse(422, 'Cannot upload assets to an immutable release.');
    if (headers['transfer-encoding']) refuse(400, 'Bad Content-Length');
    if (bytes.length === 0 || bytes.length >= 2 ** 31)
      invalid('ReleaseAsset', 'size', 'custom', 'size is not included in the list');
    if (parent.assets.some((it) => it.name === name)) invalid('ReleaseAsset', 'name', 'already_exists');
    parent.assets.push({
      ...hub.record(),
      name,
      bytes,
      release: parent,
      label: query.label ?? '',
      state: 'uploaded',
      uploader: call.login,
      content_type: headers['content-type'] ?? 'application/octet-stream',
      digest: `sha256:${createHash('sha256').update(bytes).digest('hex')}`,
    });
    return created(asset(call.repo, parent.assets.at(-1)));
  },
  'GET /{owner}/{repo}/releases/download/{tag+}/{name}'(call) {
    const { assets } = found(visible(call).find((it) => it.tag_name === call.params.tag));
    return download(found(assets.find((it) => it.name === call.params.name)));
  },
  'GET ~/immutable-releases': ({ repo }) => ({ enabled: repo.immutableReleases, enforced_by_owner: false }),
  'PUT ~/immutable-releases': (call) => setImmutable(call, true),
  'DELETE ~/immutable-releases': (call) => setImmutable(call, false),
};
