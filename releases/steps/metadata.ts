import { longestNotes } from '../../infra/forge/releases.ts';
import { link, plain } from '../../reports/markdown.ts';
import { changelogMarkdown } from '../changelog/changelog.ts';
import type { ReleaseContext } from './step.ts';

// A release's notes, checksums and provenance. They are made from the stored record alone, so a repeat gives the same bytes.

export const metadataNames = {
  checksums: 'SHA256SUMS',
  provenance: 'provenance.json',
  changelog: 'CHANGELOG.md',
};

/** Marks a draft as ours. */
export const markerOf = ({ plan }: Pick<ReleaseContext, 'plan'>) =>
  `<!-- forkwright release of ${plan.commit} -->`;

const longestChangelog = longestNotes - 2000;

/** `url` is the repository's page. */
export function notesOf({ plan }: ReleaseContext, url: string): string {
  const { previous, tag } = plan;
  const whole = changelogMarkdown(plan.changelog, url);
  const shown =
    whole.length > longestChangelog
      ? `${whole.slice(0, whole.lastIndexOf('\n', longestChangelog))}\n\nThe rest is in ${metadataNames.changelog}.\n`
      : whole;
  const since = previous
    ? `${link(`Changes since ${plain(previous)}`, `${url}/compare/${previous}...${tag}`)}\n\n`
    : '';
  return `${since}${shown}\n${markerOf({ plan })}\n`;
}

/** An in-toto statement with a SLSA provenance. An override's reason may be private, and stays on the server. */
function provenanceOf({ release, plan, publicUrl }: ReleaseContext, url: string) {
  const { assets = [], runs = [] } = release;
  const builder = publicUrl ?? 'urn:forkwright:server';
  return {
    _type: 'https://in-toto.io/Statement/v1',
    subject:
      assets.length > 0
        ? assets.map(({ name, sha256, job, runId, path }) => ({
            name,
            digest: { sha256 },
            annotations: { job, run: runId, path },
          }))
        : [{ name: plan.tag, digest: { gitCommit: plan.commit } }],
    predicateType: 'https://slsa.dev/provenance/v1',
    predicate: {
      buildDefinition: {
        buildType: 'urn:forkwright:release:v1',
        externalParameters: { repository: url, branch: plan.branch, tag: plan.tag },
        internalParameters: { runs, overridden: plan.blockers.map(({ id }) => id) },
        resolvedDependencies: [
          { uri: `git+${url}@refs/tags/${plan.tag}`, digest: { gitCommit: plan.commit } },
        ],
      },
      runDetails: { builder: { id: builder }, metadata: { invocationId: `release-${release.id}` } },
    },
  };
}

/** The files that go with the artifacts, by name. */
export function metadataFilesOf(context: ReleaseContext, url: string): Record<string, string> {
  const checksums = (context.release.assets ?? []).map(({ sha256, name }) => `${sha256}  ${name}\n`).join('');
  const changelog = changelogMarkdown(context.plan.changelog, url);
  return {
    ...(checksums && { [metadataNames.checksums]: checksums }),
    [metadataNames.provenance]: `${JSON.stringify(provenanceOf(context, url), null, 2)}\n`,
    ...(changelog.length > longestChangelog && { [metadataNames.changelog]: changelog }),
  };
}
