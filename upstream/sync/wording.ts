import { clip, count, listSome, shellOperands, shellQuote, shortId } from '../../infra/text/wording.ts';
import { code, fenced, link, plain } from '../../reports/markdown.ts';
import type { UpstreamRef } from '../branch-mapping.ts';
import type { ForkPatch } from '../merge/collisions.ts';
import type { MergePlan } from '../merge/plan.ts';
import type { Upstream } from '../upstream.ts';
import type { SyncFacts } from './observe.ts';

// The text of a sync's pull request. Upstream's numbers are never written as references, since each would leave a note there.

type Sync = SyncFacts & { upstream: Upstream; follows: UpstreamRef };

export function syncTitle({ branch, upstream, follows }: Sync): string {
  return clip(`Sync ${branch} with ${upstream.name} ${follows.name}`, 256);
}

const paragraphs = (...parts: (string | false | undefined)[]) => parts.filter(Boolean).join('\n\n');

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

const pathList = (paths: readonly string[], room: number) =>
  bullets(
    paths.map((path) => code(path)),
    room,
  );

function patchLine({ commit, title, author, paths }: ForkPatch): string {
  const files = listSome(paths.map((path) => code(path, 150)));
  return `${shortId(commit)} ${plain(title, 150)} (${plain(author, 60)}), in ${files}`;
}

function upstreamCommit({ upstream: { page } }: Sync, commit: string): string {
  return link(code(shortId(commit)), page && `${page}/commit/${commit}`);
}

function resolveCommands({ branch, syncBranch, upstream }: Sync, { stuck, conflict }: MergePlan) {
  const owned = conflict?.owned ?? [];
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

function conflictSection(sync: Sync, plan: MergePlan): string {
  const { conflict, stuck } = plan;
  if (!conflict && !stuck) return '';
  const files = pathList(stuck ?? conflict?.paths ?? [], 4000);
  const patches = bullets(conflict?.patches.map(patchLine) ?? [], 6000);
  const culprit =
    conflict &&
    `${upstreamCommit(sync, conflict.commit)} ${plain(conflict.title, 200)} (${plain(conflict.author, 60)})`;
  return paragraphs(
    stuck ? '### Conflict' : '### Next conflict',
    culprit && `The first upstream commit that conflicts is ${culprit}.`,
    files && paragraphs('The conflicting files:', files),
    patches && paragraphs("It collides with the fork's:", patches),
    stuck
      ? 'Resolve it here, and the sync goes on by itself:'
      : 'Merge this pull request, and the conflict gets one of its own. Or resolve it here, and the sync goes on by itself:',
    resolveCommands(sync, plan),
  );
}

function summary(sync: Sync, { behind, offered, reached, stuck }: MergePlan): string {
  const { branch, upstream, follows } = sync;
  const source = `${plain(upstream.name)} ${code(follows.name)}`;
  if (stuck)
    return `${code(branch)} is ${count(behind, 'commit')} behind ${source}. This cannot be merged until its conflict is resolved.`;
  if (offered === 0) return `This brings in no new commit of ${source}.`;
  const share =
    offered < behind
      ? `${offered.toLocaleString('en-US')} of the ${count(behind, 'commit')}`
      : count(behind, 'commit');
  return `Merges ${share} that ${code(branch)} lacks of ${source}, up to ${upstreamCommit(sync, `${reached}`)}.`;
}

/** A sync to an upstream release gets a changelog entry. The daily syncs of a branch would only be noise. */
function changelogSection({ policy, follows }: Sync, { offered, behind }: MergePlan): string {
  const { categories } = policy.config.changelog;
  const listed =
    follows.kind === 'tag' && offered > 0 && categories.find(({ label }) => label === 'pr-improvement');
  const category = listed || categories.findLast(({ entry }) => !entry);
  const entry = `Includes ${offered < behind ? 'part of ' : ''}upstream's ${code(follows.name)}.`;
  return paragraphs(
    category && `### Changelog category\n- ${category.name}`,
    listed && `### Changelog entry\n${entry}`,
  );
}

export function syncBody(sync: Sync, plan: MergePlan): string {
  const { branch, squash } = sync;
  const { discarded, altered } = plan;
  return paragraphs(
    summary(sync, plan),
    "**Merge it with a merge commit.** A squash or a rebase hides from git which of upstream's commits the fork has. You may push to this branch: it is only ever added to.",
    squash &&
      paragraphs(
        '### Repaired ancestry',
        `#${squash.pullRequest} was squashed or rebased. This records that ${code(branch)} has its commits, which changes no file. If the repository allows no merge commits, allow them for this one.`,
      ),
    conflictSection(sync, plan),
    discarded.length > 0 &&
      paragraphs(
        '### Discarded',
        `The fork owns these paths, so upstream's changes to ${count(discarded.length, 'file')} are left out:`,
        pathList(discarded, 20_000),
      ),
    altered.length > 0 &&
      paragraphs(
        '### Patches that this absorbs or changes',
        'After this merge, lines of these patches no longer set the fork apart: upstream now has the same, or a resolution changed or dropped them.',
        bullets(altered.map(patchLine), 18_000),
      ),
    changelogSection(sync, plan),
  );
}
