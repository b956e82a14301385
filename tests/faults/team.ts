import { config, versionFile } from '../releases/engine.ts';
import type { PullRequest } from '../support/hosted.ts';
import type { GitHub } from '../support/stand-in.ts';
import { checkScript, jobs, skipLabel } from './jobs.ts';
import type { World } from './world.ts';

export const lines = ['25.4', '25.5'];

/** A file that two changes edit, far enough apart to be picked one without the other. */
const sharedFile = (first = 'begin', last = 'end') => [first, ...'abcdefghij', last, ''].join('\n');

interface Fix {
  pull: PullRequest;
  file: string;
  /** What the file holds on a branch that has the fix. */
  text: string;
  /** The branch to which a person has ported it. */
  portedTo?: string;
}

export function seedRepository(github: GitHub, rounds: number): void {
  const backports = { branches: ['2[0-9].*'], autoMerge: true };
  github.seed({
    ...config({ jobs, backports, on: { pullRequest: {}, push: { branches: ['2*'] } } }),
    ...checkScript,
    ...Object.fromEntries(
      Array.from({ length: rounds }, (_, round) => [`src/shared-${round}`, sharedFile()]),
    ),
    'src/engine': 'code',
  });
  for (const line of lines) {
    github.push('main', versionFile(`${line}.1`));
    github.branch(line);
  }
  github.push('main', versionFile('25.6.1'));
}

/** Of two people who ask for a release at once, the second may find that the first has shipped everything. */
export const wasNeedless = ({ status, facts }) =>
  status === 'refused' && facts.includes('There is nothing to release');

const hasVerdict = (pull: PullRequest) => /success|failure|error/.test(pull.status()?.state);

/** People at work, who remember what each thing that they did must come to. */
export class Team {
  /** The verdict that each pull request must end with. */
  readonly verdicts = new Map<PullRequest, 'success' | 'failure' | 'error'>();
  /** Commits that must never be green. */
  readonly unsound = new Set<string>();
  readonly fixes: Fix[] = [];
  #changes = 0;
  #twins = 0;
  #collisions = 0;

  constructor(private readonly world: World) {}

  #open(content: string, verdict: 'success' | 'failure' | 'error', labels?: string[]) {
    const file = `src/change-${++this.#changes}`;
    const text = `${content} ${this.#changes}\n`;
    const pull = this.world.github.open({ [file]: text }, { labels });
    this.verdicts.set(pull, verdict);
    if (verdict !== 'success') this.unsound.add(pull.sha);
    return { pull, file, text };
  }

  isOn(branch: string, { file, text }: Fix): boolean {
    return this.world.github.read(branch, file)?.includes(text) ?? false;
  }

  openSound() {
    return this.#open('fine', 'success').pull;
  }

  openBroken() {
    this.#open('bug', 'failure');
  }

  async openAndMend() {
    const { pull, file } = this.#open('bug', 'failure');
    await this.world.until(`a status on #${pull.number}`, () => pull.status());
    pull.push({ [file]: `mended ${pull.number}\n` });
    this.verdicts.set(pull, 'success');
  }

  async openAndCancel() {
    const { pull } = this.#open('hang', 'error');
    const running =
      "select 1 from jobs join runs on runs.id = run_id where subject = ? and name = 'Test (2/2)' and jobs.status = 'running'";
    await this.world.until(
      `the job of #${pull.number}`,
      () => this.world.rows(running, `pr-${pull.number}`).length,
    );
    pull.comment('/cancel');
  }

  /** A second pull request on a broken head skips the failing job. The head stays red, whether the twin is then closed or not. */
  async openTwins() {
    const { github } = this.world;
    const { pull } = this.#open('bug', 'failure');
    const [head, closes] = [`twin-of-${pull.number}`, this.#twins++ % 2 === 0];
    await this.world.until(`a verdict on #${pull.number}`, () => hasVerdict(pull));
    github.branch(head, pull.sha);
    const opened = github.api('POST ~/pulls', { title: head, base: pull.base, head }, { as: 'writer' });
    const twin = github.pull(opened.number);
    twin.label(skipLabel);
    const passed = "select 1 from runs where subject = ? and status = 'passed'";
    await this.world.until(
      `the run of #${twin.number}`,
      () => this.world.rows(passed, `pr-${twin.number}`).length,
    );
    if (closes) twin.close();
  }

  /** A follow-up that names a fix and edits its file reaches the branches first: one by hand, the other by the bot. */
  async collideNumbers() {
    const { github } = this.world;
    const round = this.#collisions++;
    const [file, portedTo] = [`src/shared-${round}`, lines[round % lines.length]];
    const [checks, logs] = ['if (at >= size) return', 'log(bytes)'];
    const fix = github.merge({ [file]: sharedFile(checks) }, { method: 'squash' });
    const title = `Log the size, as asked in review (#${fix.number})`;
    const pull = github.merge({ [file]: sharedFile(checks, logs) }, { title, method: 'squash' });
    github.push(portedTo, { [file]: sharedFile(undefined, logs) }, { message: `${title} (#${pull.number})` });
    const followUp = { pull, file, text: logs, portedTo };
    this.fixes.push(followUp);
    pull.label('pr-must-backport');
    const hasLanded = () => lines.every((line) => this.isOn(line, followUp));
    await this.world.until(`#${pull.number} on every branch`, hasLanded, 900_000);
    this.fixes.push({ pull: fix, file, text: checks });
    fix.label('pr-must-backport');
  }

  async mergeFix() {
    const fix = this.#open('fix', 'success', ['pr-must-backport']);
    await this.world.until(`a verdict on #${fix.pull.number}`, () => hasVerdict(fix.pull));
    fix.pull.merge((['merge', 'squash', 'rebase'] as const)[this.fixes.length % 3]);
    this.fixes.push(fix);
    return fix;
  }

  /** Releases a line once a fix of its own has reached it. A person whose request went unanswered looks before asking again. */
  async shipFix() {
    const { github, forkwright } = this.world;
    const { file, pull } = await this.mergeFix();
    const branch = lines[pull.number % lines.length];
    await this.world.until(`${file} on ${branch}`, () => github.read(branch, file), 900_000);
    const override = `for ${file}.`;
    const { world } = this;
    let triedAt = 0;
    async function isShipped() {
      const releases = world
        .rows('select status, facts from releases where branch = ?', branch)
        .filter((release) => !wasNeedless(release));
      const stopped = releases.find(({ status }) => status === 'stopped');
      if (stopped) throw new Error(`A release has stopped: ${JSON.parse(stopped.facts).reason}`);
      if (releases.some(({ facts }) => facts.includes(override))) return true;
      if (Date.now() - triedAt < 2000 || releases.some(({ status }) => status !== 'done')) return false;
      triedAt = Date.now();
      const newest = releases.length > 0 && github.git('describe', '--tags', '--abbrev=0', branch);
      if (newest && github.read(newest, file)) return true;
      if (github.statuses(branch)['Branch Check']?.state === 'success')
        await forkwright.api('/releases', { kind: 'patch', branch, override }).catch(() => {});
      return false;
    }
    await world.until(`a release of ${file}`, isShipped, 900_000);
  }
}
