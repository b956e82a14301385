import { clip, count, listSome, shellOperands, shellQuote, shortId } from '../../infra/text/wording.ts';
import type { Category } from '../../reports/changelog-entry.ts';
import { code, fenced, link, plain } from '../../reports/markdown.ts';
import type { Concerned } from '../merge/collisions.ts';
import type { Offer, Squash } from '../merge/plan.ts';

// All that a sync says on GitHub. Upstream's numbers are never written as references, each of which would leave a note there.

export interface Occasion {
  branch: string;
  syncBranch: string;
  /** Upstream's name, its page, where git fetches it, and its branch or tag. */
  upstream: { name: string; page?: string; url: string; ref: string };
  /** What it follows is a release of upstream's. */
  release: boolean;
  squash?: Squash;
  categories: readonly Category[];
}

export function syncTitle({ branch, upstream }: Occasion): string {
  return clip(`Sync ${branch} with ${upstream.name} ${upstream.ref}`, 256);
}

/** As many items as fit in `room` characters, so that no list pushes the rest out of the body. */
function bullets(items: readonly string[], room: number): string {
  let used = 0;
  const shown = items
    .map((item) => `- ${item}`)
    .filter((line) => {
      used += line.length + 1;
      return used <= room;
    });
  const more = items.length - shown.length;
  return [
    ...shown,
    ...(more > 0 ? [`- and ${more} more, which \`forkwright sync --dry-run --json\` lists`] : []),
  ].join('\n');
}

function patchLine({ commit, title, author, paths }: Concerned): string {
  const files = listSome(paths.map((path) => code(path, 150)));
  return `${shortId(commit)} ${plain(title, 150)} (${plain(author, 60)}), in ${files}`;
}

function upstreamCommit({ upstream: { page } }: Occasion, commit: string): string {
  return link(code(shortId(commit)), page && `${page}/commit/${commit}`);
}

function commands(
  { branch, syncBranch, upstream }: Occasion,
  { stuck, conflict }: Offer,
  owned: readonly string[],
) {
  const merge = stuck
    ? [`git merge ${shellQuote(`origin/${branch}`)}`]
    : [
        `git fetch ${shellQuote(upstream.url)} ${conflict?.commit}`,
        `git merge --no-commit ${conflict?.commit}`,
      ];
  const lines = [
    `git fetch origin ${shellOperands(branch, syncBranch)}`,
    `git switch --detach ${shellQuote(`origin/${syncBranch}`)}`,
    ...merge,
    ...(stuck || owned.length === 0
      ? []
      : [
          `git --literal-pathspecs restore --source=HEAD --staged --worktree -- ${owned.map(shellQuote).join(' ')}`,
        ]),
    '# edit the conflicting files, and "git add" them',
    'git commit --no-edit',
    `git push origin ${shellQuote(`HEAD:${syncBranch}`)}`,
  ];
  return fenced(lines.join('\n'), 'sh', 10_000);
}

function conflictSection(occasion: Occasion, offer: Offer): string[] {
  const { conflict, stuck } = offer;
  if (!conflict && !stuck) return [];
  const files = bullets(
    (stuck ?? conflict?.paths ?? []).map((path) => code(path)),
    4000,
  );
  const culprit =
    conflict &&
    `${upstreamCommit(occasion, conflict.commit)} ${plain(conflict.title, 200)} (${plain(conflict.author, 60)})`;
  return [
    stuck ? '### Conflict' : '### Next conflict',
    ...(culprit ? [`The first upstream commit that conflicts is ${culprit}.`] : []),
    ...(files ? ['The conflicting files:', files] : []),
    ...(conflict?.patches.length
      ? ["It collides with the fork's:", bullets(conflict.patches.map(patchLine), 6000)]
      : []),
    stuck
      ? 'Resolve it here, and the sync goes on by itself:'
      : 'Merge this pull request, and the conflict gets one of its own. Or resolve it here, and the sync goes on by itself:',
    commands(occasion, offer, conflict?.owned ?? []),
  ];
}

function summary(occasion: Occasion, { behind, offered, reached, stuck }: Offer): string {
  const { branch, upstream } = occasion;
  const source = `${plain(upstream.name)} ${code(upstream.ref)}`;
  if (stuck)
    return `${code(branch)} is ${count(behind, 'commit')} behind ${source}. This cannot be merged until its conflict is resolved.`;
  if (offered === 0) return `This brings in no new commit of ${source}.`;
  const share =
    offered < behind
      ? `${offered.toLocaleString('en-US')} of the ${count(behind, 'commit')}`
      : count(behind, 'commit');
  return `Merges ${share} that ${code(branch)} lacks of ${source}, up to ${upstreamCommit(occasion, `${reached}`)}.`;
}

/** The fork's users should read that a release of upstream's is in theirs. A branch's daily merges would only be noise. */
function changelogSection({ categories, release, upstream }: Occasion, { offered, behind }: Offer): string[] {
  const listed = release && offered > 0 && categories.find(({ label }) => label === 'pr-improvement');
  const category = listed || categories.findLast(({ entry }) => !entry);
  const entry = `Includes ${offered < behind ? 'part of ' : ''}upstream's ${code(upstream.ref)}.`;
  return [
    ...(category ? [`### Changelog category\n- ${category.name}`] : []),
    ...(listed ? [`### Changelog entry\n${entry}`] : []),
  ];
}

export function syncBody(occasion: Occasion, offer: Offer): string {
  const { branch, squash } = occasion;
  const { discarded, altered } = offer;
  return [
    summary(occasion, offer),
    "**Merge it with a merge commit.** A squash or a rebase hides from git which of upstream's commits the fork has. You may push to this branch: it is only ever added to.",
    ...(squash
      ? [
          '### Repaired ancestry',
          `#${squash.pullRequest} was squashed or rebased. This records that ${code(branch)} has its commits, which changes no file. If the repository allows no merge commits, allow them for this one.`,
        ]
      : []),
    ...conflictSection(occasion, offer),
    ...(discarded.length > 0
      ? [
          '### Discarded',
          `The fork owns these paths, so upstream's changes to ${count(discarded.length, 'file')} are left out:`,
          bullets(
            discarded.map((path) => code(path)),
            20_000,
          ),
        ]
      : []),
    ...(altered.length > 0
      ? [
          '### Patches that this absorbs or changes',
          'After this merge, lines of these patches no longer set the fork apart: upstream now has the same, or a resolution changed or dropped them.',
          bullets(altered.map(patchLine), 18_000),
        ]
      : []),
    ...changelogSection(occasion, offer),
  ].join('\n\n');
}
