import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { cli, launch } from '../support/processes.ts';
import { skipLabel } from './jobs.ts';
import type { Team } from './team.ts';
import type { World } from './world.ts';

/** Holds what Forkwright says against the truth. It looks while the run goes on, so a claim that is taken back counts too. */
export class Audit {
  readonly problems = new Set<string>();
  /** What has been checked. */
  readonly verdicts = new Set<string>();
  readonly presences = new Set<string>();
  readonly #coldRuns = new Map<string, boolean>();

  constructor(
    private readonly world: World,
    private readonly team: Team,
  ) {}

  async look(): Promise<void> {
    for (const { path, body } of this.world.github.writes) {
      if (!path.includes('/statuses/') || !/^(success|failure)$/.test(body?.state)) continue;
      await this.#checkVerdict(path.split('/').at(-1), body);
    }
    this.#checkPresences();
  }

  #checkPresences(): void {
    const present = this.world.rows(
      "select cast(original as integer) as number, branch from backports where state = 'present'",
    );
    for (const { number, branch } of present) {
      const claim = `#${number} is called present on ${branch}`;
      if (this.presences.has(claim)) continue;
      this.presences.add(claim);
      const fix = this.team.fixes.find(({ pull }) => pull.number === number);
      if (!fix || !this.team.isOn(branch, fix)) this.problems.add(`${claim}, which lacks it`);
    }
  }

  /** The worst of the pull requests on a commit counts. No base has a bug, so a head stands for its merge. */
  async #checkVerdict(commit: string, { state, context }): Promise<void> {
    const claim = `${context} of ${commit} was ${state}`;
    if (this.verdicts.has(claim)) return;
    this.verdicts.add(claim);
    const pulls = this.world.github.pulls().filter(({ sha }) => sha === commit);
    const skips = pulls.length > 0 ? pulls.map(({ labels }) => labels.includes(skipLabel)) : [false];
    let passes = true;
    for (const skip of skips) passes &&= await this.#passesCold(commit, skip ? ['--label', skipLabel] : []);
    if (passes !== (state === 'success'))
      this.problems.add(`${claim}, and a cold run ${passes ? 'passes' : 'fails'}`);
  }

  async #passesCold(commit: string, flags: string[]): Promise<boolean> {
    const { github, folder } = this.world;
    const key = `${github.state.git.text(['rev-parse', `${commit}^{tree}`])} ${flags}`;
    if (this.#coldRuns.has(key)) return this.#coldRuns.get(key);
    const clone = join(folder, 'cold');
    rmSync(clone, { recursive: true, force: true });
    const script = 'git clone -qns "$1" "$2" && cd "$2" && git checkout -q "$3" && shift 3 && exec "$@"';
    const run = [process.execPath, cli, 'run', '--no-cache', '--json', ...flags];
    const { stdout, stderr } = await launch(['sh', '-c', script, 'sh', github.path, clone, commit, ...run], {
      env: { COLD: '1', FORKWRIGHT_PASS_ENV: 'COLD' },
    }).ended;
    const { status } = JSON.parse(stdout || '{}');
    if (status !== 'passed' && status !== 'failed')
      throw new Error(`The cold run of ${commit} gave no verdict: ${stdout}${stderr}`);
    this.#coldRuns.set(key, status === 'passed');
    return status === 'passed';
  }
}
