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

const resolvedWords = 'resolved, needs a look';

const stateText = ({ state, needsLook }: Row['cells'][number]) =>
  needsLook ? { resolved: resolvedWords, unlike: 'needs a look' }[needsLook] : state;

const outcomeText = ({ outcome, resolved }: Row['forecast'][number]) => (resolved ? resolvedWords : outcome);

function cellText({ cells, forecast, gaps }: Row, branch: string): string {
  const cell = cells.find((each) => each.branch === branch);
  if (cell)
    return `${stateText(cell)}${cell.pullRequest ? ` #${cell.pullRequest}` : ''}${cell.needsPerson ? ' !' : ''}`;
  const expected = forecast.find((each) => each.branch === branch);
  const gap = gaps.find(({ lacking }) => lacking === branch);
  return expected ? `(${outcomeText(expected)})` : gap?.lookalike ? 'ported? !' : gap ? 'gap !' : '-';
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

function describeReview(id: string, { branch, proposal, head, asked }: BackportDetail['cells'][number]) {
  const accept = `forkwright backport accept --head ${head} ${shellOperands(id, branch)}`;
  return [
    ...(asked ? [`${asked.verb === 'retry' ? 'Retried' : 'Asked for'} by ${asked.by}.`] : []),
    ...(proposal?.omissions ?? []).map(({ summary }) => `! ${summary}`),
    ...(head ? [`To accept it: ${accept}`] : []),
  ].map((line) => `    ${line}`);
}

function describeOne(detail: BackportDetail): string[] {
  const cells = detail.cells.flatMap((cell) => {
    const { branch, state, pullRequest, summary, prerequisites, resolve, can } = cell;
    return [
      `  ${branch}: ${state}${pullRequest ? ` (#${pullRequest})` : ''}${summary && `. ${summary}`}`,
      ...prerequisites.map(({ commit, title }) => `    after ${shortId(commit)} ${title}`),
      ...(can.chain
        ? [`    To backport them all: forkwright backport chain ${shellOperands(detail.id, branch)}`]
        : []),
      ...(resolve ? [`    To resolve it: ${resolve.forkwright[0]}`] : []),
      ...describeReview(detail.id, cell),
    ];
  });
  return [
    `${nameOf(detail)} ${detail.title}`,
    ...cells,
    ...detail.forecast.map(
      (each) => `  ${each.branch}: once merged, ${outcomeText(each)}${each.summary && `. ${each.summary}`}`,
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
  else {
    const { repo } = query;
    print(await askServer<BackportDetail>(await routeOf(pull, repo), { query: { repo } }), json, describeOne);
  }
}

export async function order(
  verb: string,
  pull: string,
  branches: string[],
  { json, ...body }: ServerFlags & { reason?: string; head?: string },
): Promise<void> {
  const route = await routeOf(pull, body.repo);
  const detail = await askServer<BackportDetail>(`${route}/${verb}`, { body: { ...body, branches } });
  print(detail, json, (answer) => [
    ...describeOne(answer),
    `Follow it with: forkwright backport status ${answer.id}`,
  ]);
}

function shippedText({ has, state, releases, revertedIn: [reverted] }: Whereabouts['branches'][number]) {
  if (releases.length === 0) return has ? 'in no release' : (state ?? '');
  if (has && !reverted) return `since ${releases[0]}`;
  return `shipped in ${releases.join(', ')}${reverted ? `; reverted in ${reverted}` : ''}`;
}

function describeWhereabouts({ commit, title, branches, releases }: Whereabouts): string[] {
  const rows = branches.map((each) => {
    const { branch, has, deleted, lookalike } = each;
    const verdict = has ? 'has it' : lookalike ? `may have it, as ${shortId(lookalike)}` : 'lacks it';
    return [branch, deleted ? 'is deleted' : verdict, shippedText(each)];
  });
  const others = releases.filter((tag) => !branches.some((each) => each.releases.includes(tag)));
  return [
    `${shortId(commit)} ${title}`,
    columns(rows),
    ...branches.flatMap(({ branch, leftOut }) =>
      leftOut ? `! The proposal for ${branch} left out changes to ${leftOut.join(', ')}.` : [],
    ),
    ...(others.length > 0 ? [`Other releases that have it: ${others.join(', ')}`] : []),
  ];
}

export async function where(fix: string, { json, repo }: ServerFlags): Promise<void> {
  print(
    await askServer<Whereabouts>('/backports/where', { query: { repo, fix } }),
    json,
    describeWhereabouts,
  );
}
