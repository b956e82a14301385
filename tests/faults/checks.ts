import { readdirSync, readFileSync } from 'node:fs';
import type { Scene } from './faults.ts';
import { straggler } from './jobs.ts';
import { lines, wasNeedless } from './team.ts';

const repeated = (values: unknown[]) => values.filter((value, index) => values.indexOf(value) !== index);

function stragglers(): string[] {
  return readdirSync('/proc').filter((pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(straggler);
    } catch {
      return false;
    }
  });
}

/** What has not yet come to its right end. */
export function unsettled({ world, team }: Scene): string[] {
  const { github } = world;
  const runs = world.rows("select id, subject from runs where status in ('pending', 'running')");
  if (runs.length > 0) return runs.map(({ id, subject }) => `run ${id} of ${subject} has not ended`);
  const problems = stragglers().map((pid) => `the process ${pid} outlives its job`);
  for (const [pull, verdict] of team.verdicts) {
    const { state, description } = pull.status() ?? {};
    const sign = { success: '✅', failure: '❌', error: '⚠️' }[verdict];
    if (state !== verdict || (verdict === 'error' && !description.startsWith('Cancelled')))
      problems.push(`#${pull.number} is ${state} (${description}), and not ${verdict}`);
    else if (!pull.comments('bot')[0]?.includes(`### ${sign}`))
      problems.push(`the comment of #${pull.number} is behind`);
  }
  for (const line of lines) {
    for (const fix of team.fixes)
      if (!team.isOn(line, fix)) problems.push(`#${fix.pull.number} is not on ${line}`);
    if (github.statuses(line)['Branch Check']?.state !== 'success') problems.push(`${line} is not green`);
  }
  for (const { number, branch, state } of world.rows(
    "select cast(original as integer) as number, branch, state from backports where state not in ('merged', 'released')",
  )) {
    const wasPorted = team.fixes.some(({ pull, portedTo }) => pull.number === number && portedTo === branch);
    if (!wasPorted || state !== 'present')
      problems.push(`the backport of #${number} to ${branch} is ${state}`);
  }
  for (const { id, status, facts } of world.rows("select * from releases where status != 'done'"))
    if (!wasNeedless({ status, facts }))
      problems.push(`release ${id} is ${status}: ${JSON.parse(facts).reason}`);
  return problems;
}

/** What must not have happened at any time. */
export function violations({ world, team, notes }: Scene): string[] {
  const { github } = world;
  const problems: string[] = [];
  for (const { path, body } of github.writes)
    if (body?.state === 'success' && team.unsound.has(path.split('/').at(-1)))
      problems.push(`${path} was made green`);
  for (const { id, subject, reason } of world.rows("select * from runs where status = 'error'"))
    problems.push(`run ${id} of ${subject} ended in an error: ${reason}`);
  for (const pull of github.pulls())
    if (pull.comments('bot').length > 1)
      problems.push(`#${pull.number} has ${pull.comments('bot').length} comments`);
  for (const title of repeated(github.pulls().map((pull) => pull.title)))
    problems.push(`two pull requests are "${title}"`);

  const tags = github.git('tag').split('\n').filter(Boolean);
  const releases = github.releases();
  const asked = world.rows('select * from releases').filter((release) => !wasNeedless(release)).length;
  if (tags.length !== asked || releases.length !== asked)
    problems.push(`${asked} releases left ${tags.length} tags and ${releases.length} releases on GitHub`);
  for (const { tag_name: tag, draft, assets } of releases) {
    const names = assets
      .filter(({ size }) => size > 0)
      .map(({ name }) => name)
      .sort();
    if (draft || `${names}` !== 'SHA256SUMS,engine,provenance.json')
      problems.push(`${tag} is incomplete: ${names}`);
  }

  // A frozen runner's job goes on to its end, and the runner reports it when it thaws.
  for (const { id } of notes.lost) {
    const [{ status, reason }] = world.rows('select * from attempts where id = ?', id);
    const followed = world.rows(
      'select 1 from attempts a, attempts b where a.id = ? and b.id > a.id and b.run_id = a.run_id and b.position = a.position',
      id,
    );
    if (followed.length > 0 && status !== 'error')
      problems.push(`attempt ${id} was replaced, and is ${status}: ${reason}`);
  }
  const crashes = world.log.split('\n').filter((line) => /unhandled rejection|^\s+at /.test(line));
  return [...problems, ...crashes.slice(0, 5)];
}

/** For each job whose runner died or froze, the time until another runner started it, and the part of that in the queue. */
export function handovers({ world, notes }: Scene): { totalMs: number; queuedMs: number }[] {
  const next = `select min(b.started_at) as startedAt, a.finished_at as takenAt from attempts a, attempts b
    where a.id = ? and b.id > a.id and b.run_id = a.run_id and b.position = a.position`;
  return notes.lost.flatMap(({ id, at }) =>
    world
      .rows(next, id)
      .filter(({ startedAt }) => startedAt)
      .map(({ startedAt, takenAt }) => ({ totalMs: startedAt - at, queuedMs: startedAt - takenAt })),
  );
}
