import { UsageError } from '../../infra/errors.ts';
import { matchesName } from '../../infra/text/globs.ts';
import { suggest } from '../../infra/text/wording.ts';
import { branchScope, type Origin, type Trigger } from '../../runs/origin.ts';
import type { Config, Workflow } from '../../workflows/config/schema.ts';
import { resolveInputs } from '../../workflows/config/triggers.ts';
import { isSyncBranch } from '../../workflows/config/upstream.ts';
import { chooseWorkflow } from '../../workflows/load/parse.ts';
import { whenDue } from '../events/schedule.ts';
import type { Policy } from '../repository.ts';
import { branchSubject, latestRevision } from '../revision.ts';
import { Blocked } from './admission.ts';
import { configFrom, Evaluating, sourceOfBranch } from './configs.ts';
import type { Planned, RunStarter } from './starter.ts';

/** Runs on what a branch holds: when it moves, at set times, and by hand. */
export class Branches {
  constructor(
    private readonly starter: RunStarter,
    /** A pushed commit that may become a release gets a clean run. */
    private readonly mayBeReleased: (policy: Policy, origin: Origin) => Promise<boolean>,
  ) {}

  /** The origin of a run on a branch: at its tip, or at a commit of it. */
  async originOf(policy: Policy, trigger: Trigger, branch: string, at?: string): Promise<Origin> {
    const { repository } = this.starter;
    const commit = at ?? policy.branches.get(branch);
    if (!commit)
      throw new UsageError(`There is no branch "${branch}". ${suggest(branch, [...policy.branches.keys()])}`);
    if (isSyncBranch(policy.config.upstream, branch))
      throw new UsageError(`${branch} holds upstream's code, which runs only in its pull request.`);
    const trust = (await repository.isTrusted(policy, branch)) ? 'branch' : 'member';
    const scope = trust === 'branch' ? branchScope : branchSubject(branch);
    const title = await repository.mirror.git.text(['log', '-1', '--format=%s', commit]);
    return { trigger, trust, scope, commit, head: commit, branch, title };
  }

  async configOf(policy: Policy, origin: Origin): Promise<Config> {
    const { repository, coordinator, pools } = this.starter;
    const source =
      (await repository.sourceAt(origin.commit)) ??
      (await sourceOfBranch(repository, policy, policy.defaultBranch));
    return configFrom(
      { repository, coordinator, pools, policy, origin, subject: branchSubject(origin.branch) },
      source,
      origin.commit,
    );
  }

  async plan(
    policy: Policy,
    origin: Origin,
    config: Config,
    workflow: Workflow,
    inputs = defaultInputs(workflow),
  ): Promise<Planned> {
    const base = await this.starter.repository.mirror.git.resolve(`${origin.commit}^`);
    return this.starter.plan(policy, origin, { config, workflow, base, inputs });
  }

  /** An untrusted branch is looked at only when the default branch's config asks for it by a glob. */
  async isWatched(policy: Policy, branch: string): Promise<boolean> {
    if (isSyncBranch(policy.config.upstream, branch)) return false;
    const named = policy.config.workflows.some(({ on }) => matchesName(on.push?.branches ?? [], branch));
    return named || this.starter.repository.isTrusted(policy, branch);
  }

  /** Starts the push workflows on a branch's tip as last fetched, once. Earlier commits' runs go on. */
  async reconcile(branch: string): Promise<void> {
    const { repository } = this.starter;
    const subject = branchSubject(branch);
    const policy = await repository.policy();
    const last = await latestRevision(repository.db, repository.name, subject);
    const tip = policy.branches.get(branch);
    // A mirror that has not been fetched yet lacks every branch.
    if (!tip) return policy.branches.size > 0 ? this.starter.retire(subject) : undefined;
    if (last?.current && last.head === tip && !last.evaluating) return;
    if (!(await this.isWatched(policy, branch))) return;
    // A repository that has no config yet is not to be marked red.
    if (!(await sourceOfBranch(repository, policy, branch).catch(() => true))) return;
    const origin = await this.originOf(policy, 'push', branch);
    if (await this.mayBeReleased(policy, origin)) origin.clean = true;
    await this.starter.open(subject, tip, { trigger: 'push', branch }, async () => {
      const config = await this.configOf(policy, origin);
      const wanted = ({ on: { push } }: Workflow) =>
        push && (push.branches ? matchesName(push.branches, branch) : origin.trust === 'branch');
      const runs: Planned[] = [];
      for (const workflow of config.workflows.filter(wanted))
        runs.push(await this.plan(policy, origin, config, workflow));
      return runs;
    });
  }

  /** Starts the default branch's scheduled workflows whose time has come. */
  async startDue(policy: Policy): Promise<void> {
    const { repository, coordinator } = this.starter;
    const { config, defaultBranch } = policy;
    for (const workflow of config.workflows) {
      const { schedule } = workflow.on;
      if (!schedule) continue;
      for (const branch of policy.branches.keys()) {
        if (schedule.branches ? !matchesName(schedule.branches, branch) : branch !== defaultBranch) continue;
        if (isSyncBranch(config.upstream, branch)) continue;
        await whenDue(repository, `${workflow.name} on ${branch}`, schedule.cron, async () => {
          const origin = await this.originOf(policy, 'schedule', branch);
          const run = await this.plan(policy, origin, config, workflow);
          await coordinator.start({ ...run, repo: repository.name, subject: branchSubject(branch) });
        });
      }
    }
  }

  /** Gives the new run's id. */
  async startByHand(asked: {
    workflow: string;
    branch?: string;
    inputs?: Record<string, string | number | boolean>;
    actor: string;
  }): Promise<number> {
    const { repository, coordinator } = this.starter;
    await repository.mirror.update();
    const policy = await repository.policy();
    const branch = asked.branch ?? policy.defaultBranch;
    const origin = { ...(await this.originOf(policy, 'manual', branch)), actor: asked.actor };
    try {
      const config = await this.configOf(policy, origin);
      const workflow = chooseWorkflow(config, asked.workflow);
      if (!workflow.on.manual)
        throw new UsageError(`"${workflow.name}" cannot be started by hand. Add "manual" to its "on".`);
      const run = await this.plan(policy, origin, config, workflow, resolveInputs(workflow.on, asked.inputs));
      return await coordinator.start({ ...run, repo: repository.name, subject: branchSubject(branch) });
    } catch (error) {
      if (error instanceof Evaluating)
        throw new UsageError(`A runner is reading the config of ${branch}. Try again in a moment.`);
      throw error instanceof Blocked
        ? new UsageError(`${error.message}. ${error.block.evidence ?? ''}`.trim())
        : error;
    }
  }
}

/** A workflow that can also be started by hand keeps its inputs' defaults when something else starts it. */
function defaultInputs({ on }: Workflow): Record<string, string> {
  const declared = Object.entries(on.manual?.inputs ?? {});
  return Object.fromEntries(
    declared.flatMap(([name, input]) => (input.default === undefined ? [] : [[name, `${input.default}`]])),
  );
}
