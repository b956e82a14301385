import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { compareVersions } from '../../backports/versions.ts';
import { sha256 } from '../../infra/digest.ts';
import { UsageError } from '../../infra/errors.ts';
import type { ForgeRelease, UploadedAsset } from '../../infra/forge/forge.ts';
import { KeyedMutex } from '../../infra/keyed-mutex.ts';
import { count } from '../../infra/text/wording.ts';
import { assetJobsIn } from '../plan/asset-jobs.ts';
import type { Asset } from '../release.ts';
import { readTag } from '../versions/version.ts';
import { ensureUnpacked, releasedRuns } from './assets.ts';
import { markerOf, metadataFilesOf, notesOf } from './metadata.ts';
import { tag } from './refs.ts';
import type { ReleaseContext, ReleaseStep } from './step.ts';

/** Our release on GitHub, drafted now if need be. */
async function ensureDraft(context: ReleaseContext): Promise<ForgeRelease> {
  const { repository, plan } = context;
  const { forge } = repository;
  const all = await forge.releasesOfTag(plan.tag);
  const foreign = all.find(({ body }) => !body.includes(markerOf(context)));
  if (foreign)
    throw new UsageError(`Someone else has made a release for ${plan.tag}. Delete it: ${foreign.url}`);
  const kept = all.find((release) => !release.draft) ?? all[0];
  // A request that got no answer may have taken effect only after we looked.
  for (const twin of all) if (twin !== kept && twin.draft) await forge.deleteDraft(twin);
  return kept ?? forge.createDraft({ ...plan, body: notesOf(context, (await repository.info()).htmlUrl) });
}

export const draft: ReleaseStep = async (context) => {
  await ensureDraft(context);
  return {};
};

interface WantedFile extends Pick<Asset, 'name' | 'size' | 'sha256'> {
  /** Puts it on this machine. */
  file(): Promise<string>;
}

async function fileOf(context: ReleaseContext, asset: Asset): Promise<string> {
  const sources = assetJobsIn(await releasedRuns(context), context.plan.conventions.assets);
  const source = sources.find(({ run, job }) => run.id === asset.runId && job === asset.job);
  const found = source && (await ensureUnpacked(context, source));
  if (found?.attemptId === asset.attemptId) return join(found.root, asset.path);
  throw new UsageError(
    `${asset.job} ran again during the release, so its artifacts are not those that were tested.`,
  );
}

async function wantedFiles(context: ReleaseContext): Promise<WantedFile[]> {
  const { repository, release, folder } = context;
  const metadata = Object.entries(metadataFilesOf(context, (await repository.info()).htmlUrl));
  return [
    ...(release.assets ?? []).map((asset) => ({ ...asset, file: () => fileOf(context, asset) })),
    ...metadata.map(([name, text]) => ({
      name,
      size: Buffer.byteLength(text),
      sha256: sha256(text),
      async file() {
        await mkdir(folder, { recursive: true });
        await writeFile(join(folder, name), text);
        return join(folder, name);
      },
    })),
  ];
}

const isUploaded = (wanted: WantedFile, there?: UploadedAsset) =>
  there?.whole && there.size === wanted.size && (there.sha256 ?? wanted.sha256) === wanted.sha256;

/** Uploads the files that are missing or damaged, and returns the release. */
async function ensureFiles(context: ReleaseContext): Promise<{ made: ForgeRelease; files: number }> {
  const { forge } = context.repository;
  const [made, wanted] = [await ensureDraft(context), await wantedFiles(context)];
  const listUploaded = async () =>
    new Map((await forge.listAssets(made)).map((asset) => [asset.name, asset]));
  const before = await listUploaded();
  const lacking = wanted.filter((each) => !isUploaded(each, before.get(each.name)));
  for (const each of lacking) {
    const broken = before.get(each.name);
    if (broken) await forge.deleteAsset(broken);
    await forge.uploadAsset(made, { ...each, file: await each.file() });
  }
  const after = lacking.length > 0 ? await listUploaded() : before;
  const wrong = wanted.find((each) => !isUploaded(each, after.get(each.name)));
  if (wrong) throw new UsageError(`${wrong.name} did not arrive on GitHub as it was sent.`);
  return { made, files: wanted.length };
}

export const upload: ReleaseStep = async (context) => ({
  note: count((await ensureFiles(context)).files, 'file'),
});

/** Two branches that publish at once would each find itself the highest. */
const publishing = new KeyedMutex<string>();

export const publish: ReleaseStep = async (context) => {
  const { repository, release, plan } = context;
  // Checked once more, since a release may have been stopped for days, and an immutable one cannot be changed.
  await tag(context);
  const { made } = await ensureFiles(context);
  return publishing.run(repository.name, async () => {
    const [ours, latest] = [readTag(plan.tag), readTag((await repository.forge.latestRelease())?.tag ?? '')];
    const isOlder = ours && latest && compareVersions(latest.version, ours.version) > 0;
    release.latest = !plan.lts && !isOlder;
    release.url = (made.draft ? await repository.forge.publishDraft(made, release.latest) : made).url;
    const why = plan.lts ? 'it is an LTS patch' : `${latest?.name} is newer`;
    return {
      url: release.url,
      note: release.latest ? 'Marked as the latest' : `Not marked as the latest: ${why}`,
    };
  });
};
