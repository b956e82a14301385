import { clip, count, shellOperands, shortId } from '../../../infra/text/wording.ts';
import type { BackportDetail, BackportTable, Whereabouts } from '../../server/api/backports.ts';
import { askServer } from '../api.ts';
import { columns, printJson, stripControls } from '../output.ts';
import { routeOf, type ServerFlags } from './ask.ts';

type Row = BackportTable['rows'][number];

interface StatusFlags extends ServerFlags {
  branch?: string;
  state?: string;
  author?: string;
  text?: string;
  limit: number;
  offset: number;
}

const nameOf = ({ id, upstream }: Pick<Row, 'id' | 'upstream'>) => (upstream ? id : `#${id}`);

function cellText({ cells, forecast, gaps }: Row, branch: string): string {
  const cell = cells.find((each) => each.branch === branch);
  if (cell)
    return `${cell.state}${cell.pullRequest ? ` #${cell.pullRequest}` : ''}${cell.needsPerson ? ' !' : ''}`;
  const outcome = forecast.find((each) => each.branch === branch)?.outcome;
  const gap = gaps.find(({ lacking }) => lacking === branch);
  return outcome ? `(${outcome})` : gap?.lookalike ? 'ported? !' : gap ? 'gap !' : '-';
}

const gapText = ({ having, lacking, lookalike }: Row['gaps'][number]) =>
  lookalike
    ? `${having} has it. It was probably ported to ${lacking} by hand, as ${shortId(lookalike)}: check that commit.`
    : `${having} has it, and ${lacking} does not.`;

function troublesOf(row: Row): string[] {
  const cells = row.cells.filter(({ needsPerson }) => needsPerson);
  return [
    ...cells.map(({ branch, state, summary }) => `${branch}: ${summary || state}`),
    ...row.gaps.map(gapText),
    ...row.problems,
  ].map((text) => `! ${nameOf(row)} ${text}`);
}

function describeTable({ branches, rows, total, gaps, dryRun, problem, progress }: BackportTable): string[] {
  const notes = [
    ...(problem ? [problem] : []),
    ...(progress ? [progress] : []),
    ...(dryRun ? ['Dry run: nothing is written to GitHub.'] : []),
  ];
  if (branches.length === 0)
    return [...notes, 'There is no release branch. Name them in backports.branches of the config.'];
  const heads = branches.map(({ name, lts, paused, active }) =>
    [name, lts && 'LTS', paused && 'paused', !active && 'retired'].filter(Boolean).join(' '),
  );
  const body = rows.map((row) => [
    nameOf(row),
    clip(row.title, 50),
    ...branches.map(({ name }) => cellText(row, name)),
  ]);
  const troubles = [
    ...rows.flatMap(troublesOf),
    ...gaps.map((gap) => `! ${shortId(gap.commit)} ${gap.title}: ${gapText(gap)}`),
  ];
  return [
    ...notes,
    rows.length > 0 ? columns([['PR', 'Title', ...heads], ...body]) : 'No pull request matches.',
    ...(troubles.length > 0 ? ['', ...troubles] : []),
    ...(total > rows.length
      ? ['', `${rows.length} of ${count(total, 'pull request')}. Use --offset or --limit for more.`]
      : []),
  ];
}

function describeOne(detail: BackportDetail): string[] {
  const cells = detail.cells.flatMap(
    ({ branch, state, pullRequest, summary, prerequisites, resolve, can }) => [
      `  ${branch}: ${state}${pullRequest ? ` (#${pullRequest})` : ''}${summary && `. ${summary}`}`,
      ...prerequisites.map(({ commit, title }) => `    after ${shortId(commit)} ${title}`),
      ...(can.chain
        ? [`    To backport them all: forkwright backport chain ${shellOperands(detail.id, branch)}`]
        : []),
      ...(resolve ? [`    To resolve it: ${resolve.forkwright[0]}`] : []),
    ],
  );
  return [
    `${nameOf(detail)} ${detail.title}`,
    ...cells,
    ...detail.forecast.map(
      ({ branch, outcome, summary }) => `  ${branch}: once merged, ${outcome}${summary && `. ${summary}`}`,
    ),
    ...[...detail.gaps.map(gapText), ...detail.problems].map((text) => `  ${text}`),
  ];
}

function print<Answer>(
  answer: Answer,
  json: boolean | undefined,
  describe: (answer: Answer) => string[],
): void {
  if (json) printJson(answer);
  else console.log(stripControls(describe(answer).join('\n')));
}

export async function status(pull: string | undefined, { json, ...query }: StatusFlags): Promise<void> {
  if (pull === undefined) print(await askServer<BackportTable>('/backports', { query }), json, describeTable);
  else
    print(await askServer<BackportDetail>(routeOf(pull), { query: { repo: query.repo } }), json, describeOne);
}

export async function order(
  verb: string,
  pull: string,
  branches: string[],
  { json, ...body }: ServerFlags & { reason?: string },
): Promise<void> {
  const detail = await askServer<BackportDetail>(`${routeOf(pull)}/${verb}`, { body: { ...body, branches } });
  print(detail, json, (answer) => [
    ...describeOne(answer),
    `Follow it with: forkwright backport status ${answer.id}`,
  ]);
}

export async function where(fix: string, { json, repo }: ServerFlags): Promise<void> {
  print(await askServer<Whereabouts>('/backports/where', { query: { repo, fix } }), json, (found) => [
    `${shortId(found.commit)} ${found.title}`,
    columns(
      found.branches.map(({ branch, has, state, lookalike, releases: [first] }) => [
        branch,
        has ? 'has it' : lookalike ? `may have it, as ${shortId(lookalike)}` : 'lacks it',
        first ? `since ${first}` : has ? 'in no release' : (state ?? ''),
      ]),
    ),
  ]);
}
