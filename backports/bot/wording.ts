import { clip, count, listSome, shellOperands, shellQuote, shortId } from '../../infra/text/wording.ts';
import { code, fenced, plain, table } from '../../reports/markdown.ts';
import { type Placeholder, placeholderPattern } from '../../workflows/config/backports.ts';
import { idOf, mention } from '../ids.ts';
import { searchBound } from '../pick/prerequisites.ts';
import type { Unlike } from '../resolution/unlike.ts';
import {
  type Backport,
  type BackportPullRequest,
  idOfPrerequisite,
  type Obstacle,
  type Prerequisite,
} from '../states.ts';
import { newestFirst } from '../versions.ts';
import {
  proposalInShort,
  type Quote,
  rejectionInShort,
  resolutions,
  reviewInShort,
  reviewSection,
} from './proposal-wording.ts';
import type { Forecast, Original } from './store.ts';

// All that the bot says on GitHub. Users' text goes through reports/markdown.ts.

const longestTitle = 256;

const stillSearching = 'The bot is looking for prerequisites.';

export function titleFor(kind: 'Backport' | 'Cherry pick', original: Original, branch: string): string {
  return clip(`${kind} ${mention(idOf(original))} to ${branch}: ${original.pull.title}`, longestTitle);
}

function nameOf(prerequisite: Prerequisite): string {
  const id = idOfPrerequisite(prerequisite);
  return id ? mention(id) : shortId(prerequisite.commit);
}

const listItem = (each: Prerequisite) => `1. ${nameOf(each)} ${plain(each.title, 200)}`;

function chainInBody({ chain = [], chained }: Backport): string[] {
  const brought = chain.filter(({ commit }) => chained?.includes(commit)).map(listItem);
  return brought.length > 0 ? ['This also brings the commits that the fix needs:', brought.join('\n')] : [];
}

/** In one pass, so that braces in a value stay as they are. */
function fill(template: string, original: Original, branch: string, usual: string, quote: Quote): string {
  const { pull, upstream } = original;
  const values: Record<Placeholder, string> = {
    original: `${upstream?.repo ?? ''}#${pull.number}`,
    number: `${pull.number}`,
    branch: quote(branch),
    title: quote(pull.title),
    author: quote(pull.author),
    default: usual,
  };
  return template.replace(placeholderPattern, (_, name: Placeholder) => values[name]);
}

export function backportTitle(template: string, original: Original, branch: string): string {
  const title = fill(template, original, branch, titleFor('Backport', original, branch), String);
  return clip(title.replace(/[\r\n]+/g, ' '), longestTitle);
}

const longestOwnBody = 24_000;

/** No template can leave out what a reviewer must know. It comes before the changelog, whose entry runs to the end. */
export function backportBody(
  template: string,
  original: Original,
  backport: Backport,
  unlike: readonly Unlike[] = [],
): string {
  const own = clip(
    fill(template, original, backport.branch, usualBody(original, backport), plain),
    longestOwnBody,
  );
  const review = [...reviewSection(backport, unlike), ...chainInBody(backport)];
  return [...review, ...(review.length > 0 ? ['---'] : []), own].join('\n\n');
}

function usualBody(original: Original, { via, draft }: Backport): string {
  const { pull, changelog, upstream } = original;
  const how = via
    ? `The original conflicts here, so this is picked from the backport to ${code(via)}.`
    : draft && `It first conflicted: see #${draft.number}.`;
  return [
    `Backport of ${upstream?.repo ?? ''}#${pull.number}, by ${plain(pull.author)}. ${how ?? ''}`.trim(),
    'You may push to this branch. If the fix is not wanted here, comment `/backport decline` and why: closing is not enough.',
    ...(changelog.category ? [`### Changelog category\n- ${changelog.category.name}`] : []),
    // The entry stays its author's Markdown, but mentions nobody a second time.
    ...(changelog.entry
      ? [`### Changelog entry\n${changelog.entry.replace(/(?<!\w)@(?=\w)/g, '@\u200b')}`]
      : []),
  ].join('\n\n');
}

/** The commands that resolve a conflict, with Forkwright and with git alone. */
export function resolveCommands(
  { original, branch }: Backport,
  { head, base }: Pick<BackportPullRequest, 'head' | 'base'>,
) {
  const [resolve, which] = ['forkwright backport resolve', shellOperands(original, branch)];
  const mend = '# edit the conflicting files, and "git add" them';
  return {
    forkwright: [
      `${resolve} ${which}`,
      mend,
      branch.startsWith('-') ? `${resolve} --continue ${which}` : `${resolve} ${which} --continue`,
    ],
    git: [
      `git fetch origin ${shellOperands(head, base)}`,
      `git switch --detach ${shellQuote(`origin/${head}`)}`,
      `git merge ${shellQuote(`origin/${base}`)}`,
      mend,
      'git commit --no-edit',
      `git push origin ${shellQuote(`HEAD:${head}`)}`,
    ],
  };
}

export function draftBody(backport: Backport, branches: Pick<BackportPullRequest, 'head' | 'base'>): string {
  const { original, branch, obstacle, reason, searching, partial, rejected } = backport;
  const { conflicts = [], prerequisites = [], added = [] } = obstacle ?? {};
  const files = conflicts.map((path) => {
    const adder = added.find((each) => each.path === path);
    return `- ${code(path)}${adder ? `, which ${code(branch)} never had: ${nameOf(adder)} added it` : ''}`;
  });
  const needs = prerequisites.map(listItem);
  const commands = resolveCommands(backport, branches);
  return [
    `${mention(original)} conflicts with ${code(branch)}, in ${count(conflicts.length, 'file')}:`,
    [...files.slice(0, 50), ...(files.length > 50 ? [`- and ${files.length - 50} more`] : [])].join('\n'),
    ...(reason ? [`**${plain(reason)}**`] : []),
    ...(rejected
      ? [`${rejectionInShort(rejected)} To have it made again, comment ${code('/backport retry')}.`]
      : []),
    ...(partial
      ? [
          '### Resolved already',
          'This draft has these results. Check them too, and push what must change.',
          ...resolutions(partial),
        ]
      : []),
    '### Prerequisites',
    searching
      ? stillSearching
      : needs.length > 0
        ? `The pick is clean after these. Comment ${code(`/backport chain ${branch}`)} here to get them and this fix in one pull request. Or backport each, and this one follows by itself.\n\n${needs.join('\n')}`
        : `No set of earlier commits was found that makes the pick clean (${searchBound.candidates} commits at most, and no wide reformat).`,
    '### To resolve it',
    'Press **Resolve conflicts** below, or run:',
    fenced(commands.forkwright.join('\n'), 'sh'),
    'Or with git alone:',
    fenced(commands.git.join('\n'), 'sh'),
    `There is no need to merge this pull request, whose base is only a copy of ${code(branch)}. The resolution becomes a backport of its own.`,
    'If the fix is not wanted here, comment `/backport decline` and why: closing is not enough.',
  ].join('\n\n');
}

function obstacleInShort({ conflicts, prerequisites }: Obstacle, quote: Quote, searching = false): string {
  const paths = conflicts.map((path) => quote(path, 120));
  const files = paths.length > 0 ? `Conflicts in ${listSome(paths)}. ` : '';
  if (searching) return `${files}${stillSearching}`;
  const needs = [...new Set(prerequisites.map(nameOf))];
  return `${files}${needs.length > 0 ? `Needs ${listSome(needs, 10)} first.` : 'No prerequisite was found.'}`;
}

/** One line. */
export function detailOf(backport: Backport, quote: Quote = plain): string {
  const { branch, state, reason, obstacle, by, tag, ci, commit, pull, lookalike, searching } = backport;
  return [
    state === 'declined' && by && `By ${quote(by)}.`,
    state === 'released' && tag && `In ${quote(tag)}.`,
    state === 'present' && commit && !pull && `As ${shortId(commit)}.`,
    state === 'present' && by && `Confirmed by ${quote(by)}.`,
    lookalike &&
      `The branch has ${shortId(lookalike)}, which may be this fix or a part of it. If it is the whole fix, comment "/backport confirm ${quote(branch)}". If not, comment "/backport retry ${quote(branch)}".`,
    state === 'open' && ci === 'red' && 'Its CI is red.',
    obstacle && obstacleInShort(obstacle, quote, searching),
    reviewInShort(backport, quote),
    reason && quote(reason, 400),
  ]
    .filter(Boolean)
    .join(' ');
}

export function forecastDetail(
  { held, outcome, obstacle, proposal }: Forecast,
  quote: Quote = plain,
): string {
  const notes = [
    proposal
      ? proposalInShort(proposal, quote)
      : obstacle
        ? obstacleInShort(obstacle, quote)
        : outcome === 'conflict' && stillSearching,
    held && 'It will wait while the branch is paused.',
  ];
  return notes.filter(Boolean).join(' ');
}

const forecastRow = (each: Forecast) => [
  plain(each.branch),
  each.proposal ? 'resolved, needs a look' : each.outcome,
  forecastDetail(each),
];

/** The part of the original's status comment. */
export function commentSection(original: Original, backports: readonly Backport[]): string | undefined {
  const forecast = original.pull.open ? (original.forecast?.branches ?? []) : [];
  const rows = newestFirst(backports, ({ branch }) => branch).map((backport) => {
    const pull = backport.pull ?? backport.draft;
    return [plain(backport.branch), backport.state, pull ? `#${pull.number}` : '', detailOf(backport)];
  });
  const parts = [
    ...(forecast.length > 0 ? [table(['Branch', 'Forecast', 'Why'], forecast.map(forecastRow))] : []),
    ...(rows.length > 0 ? [table(['Branch', 'State', 'Pull request', 'Details'], rows)] : []),
    ...original.problems.map((problem) => plain(problem)),
  ];
  return parts.length > 0 ? ['### Backports', ...parts].join('\n\n') : undefined;
}

export function reminder({ pull }: Original, backport: Backport): string {
  const { original, branch, state } = backport;
  const people = pull.people.filter((login) => /^[\w-]+$/.test(login)).map((login) => `@${login}`);
  const settle = `Settle it, or comment ${code(`/backport retry ${branch}`)} or ${code(`/backport decline ${branch}`)} and why.`;
  return [
    ...people,
    `${mention(original)} is still not on ${code(branch)} (${state}).`,
    detailOf(backport),
    settle,
  ].join(' ');
}

/** Why we close a pull request. */
export function closingComment(backport: Backport): string {
  const { original, branch, state, pull, proposal, rejected } = backport;
  if (state === 'queued' && proposal)
    return rejected && rejected.pull === pull?.number
      ? `${rejectionInShort(rejected)} The comment on ${mention(original)} shows where the backport goes on.`
      : `${code(branch)} has moved, and this proposal conflicts with it. The bot picks the fix again.`;
  if (state === 'declined')
    return `The backport of ${mention(original)} to ${code(branch)} was declined. ${detailOf(backport)}`;
  if (state === 'withdrawn')
    return `The backport of ${mention(original)} is withdrawn. ${detailOf(backport)}`;
  if (state === 'present' || !pull) return `${code(branch)} has the change of ${mention(original)} already.`;
  return `The conflict is settled, and the backport goes on in #${pull.number}. Push any more changes there.`;
}
