// Replays real backports that conflict, and compares each proposal with what the person did.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readChange } from '../backports/pick/change.ts';
import { type PickResult, tryPick, withPicker } from '../backports/pick/picker.ts';
import { squeezed } from '../backports/resolution/edits.ts';
import { propose } from '../backports/resolution/proposal.ts';
import type { Git } from '../infra/git/git.ts';
import { readCommit } from '../infra/git/history.ts';
import { listTree, readBlobs, submoduleMode } from '../infra/git/tree.ts';
import { type RealBackport, readBackportCorpus } from './backport-corpus.ts';
import { atLeast, atMost, median, scratchFolder, timed } from './bench.ts';

const projects = readBackportCorpus();
if (projects.length === 0) process.exit(0);
const scratch = scratchFolder();
const hasWiggle = !spawnSync('wiggle', ['--version']).error;

/** Each file without its white space, as one text. */
async function contents(git: Git, tree: string, paths: string[]): Promise<string> {
  const entries = await listTree(git, tree, paths);
  const files = entries.filter(({ mode }) => mode !== submoduleMode);
  const blobs = await readBlobs(git, files);
  return entries
    .map((entry) => entry.path + squeezed(blobs[files.indexOf(entry)]?.toString('latin1') ?? entry.id))
    .join('\0');
}

/** The same for wiggle's merge, if it resolves every file. */
async function byWiggle(git: Git, { conflicts, stages }: PickResult): Promise<string | undefined> {
  if (stages.length !== 3 * conflicts.length || stages.some(({ mode }) => mode === submoduleMode))
    return undefined;
  const blobs = await readBlobs(git, stages);
  const merged: string[] = [];
  for (const [at, path] of conflicts.entries()) {
    for (const [side, name] of ['base', 'branch', 'fix'].entries())
      writeFileSync(join(scratch, name), blobs[3 * at + side]);
    const { status, stdout } = spawnSync('wiggle', ['--merge', 'branch', 'base', 'fix'], {
      cwd: scratch,
      maxBuffer: 2 ** 28,
    });
    if (status !== 0) return undefined;
    merged.push(path + squeezed(stdout.toString('latin1')));
  }
  return merged.join('\0');
}

/** Whether each tool's proposal matches the person's. It is undefined when there is no proposal. */
const cases: { project: string; heldBack: boolean; rules?: boolean; wiggle?: boolean }[] = [];
const costs: Record<string, { clean: number[]; proposal: number[] }> = {};

for (const { name: project, git, backports } of projects) {
  const proposed: RealBackport[] = [];
  for (const real of backports.filter(({ outcome }) => outcome === 'conflict')) {
    const { original, backport } = real;
    await withPicker(git, async (picker) => {
      const [change, target] = await Promise.all([
        readChange(git, original),
        readCommit(git, `${backport}^`),
      ]);
      const trial = await tryPick(picker, change, target);
      const proposal = await propose(picker, change, target, trial);
      const [person, ours, wiggled] = await Promise.all([
        contents(git, backport, trial.conflicts),
        proposal.complete ? contents(git, proposal.tree, trial.conflicts) : undefined,
        hasWiggle ? byWiggle(git, trial) : undefined,
      ]);
      const judge = (result?: string) => (result === undefined ? undefined : result === person);
      // By the original, so that no fix is in both sets.
      const heldBack = Number.parseInt(original.slice(0, 6), 16) % 3 === 0;
      cases.push({ project, heldBack, rules: judge(ours), wiggle: judge(wiggled) });
      if (proposal.complete) proposed.push(real);
    });
  }

  const cli = join(import.meta.dirname, '../dist/cli.js');
  const timePick = ({ original, backport }: RealBackport, status: number) =>
    timed(() => {
      const args = [cli, 'backport', 'pick', original, '--to', `${backport}^`, '--dry-run', '--no-search'];
      const ended = spawnSync(process.execPath, args, { cwd: git.folder });
      if (ended.status > status || ended.stdout.length === 0) throw new Error(`${original}: ${ended.stderr}`);
    });
  costs[project] = { clean: [], proposal: [] };
  const clean = backports.filter(({ outcome }) => outcome === 'same');
  for (const [at, real] of proposed.slice(0, 15).entries()) {
    costs[project].clean.push(await timePick(clean[at], 0));
    costs[project].proposal.push(await timePick(real, 1));
  }
}

function score(some: typeof cases, tool: 'rules' | 'wiggle') {
  const [proposals, matches] = [
    some.filter((each) => each[tool] !== undefined).length,
    some.filter((each) => each[tool]).length,
  ];
  const percent = (whole: number) => Math.round((1000 * matches) / whole) / 10;
  return {
    conflicts: some.length,
    proposals,
    matches,
    ofConflicts: percent(some.length),
    ofProposals: percent(proposals),
  };
}

const all = score(cases, 'rules');
console.table({
  all,
  'tuned on': score(
    cases.filter(({ heldBack }) => !heldBack),
    'rules',
  ),
  'held back': score(
    cases.filter(({ heldBack }) => heldBack),
    'rules',
  ),
  ...Object.fromEntries(
    Object.keys(costs).map((name) => [
      name,
      score(
        cases.filter(({ project }) => project === name),
        'rules',
      ),
    ]),
  ),
  ...(hasWiggle && { wiggle: score(cases, 'wiggle') }),
});
atLeast('Conflicts whose proposal matches', all.ofConflicts, 35, '%');
atLeast('Proposals that match', all.ofProposals, 60, '%');
for (const [project, { clean, proposal }] of Object.entries(costs))
  atMost(`A proposal on ${project}, in clean picks`, median(proposal) / median(clean), 4);
