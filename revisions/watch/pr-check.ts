import { storedValue } from '../../infra/db/stored-value.ts';
import { canonicalJson } from '../../infra/digest.ts';
import { messageOf } from '../../infra/errors.ts';
import type { PullRequest } from '../../infra/forge/forge.ts';
import { matchesName } from '../../infra/text/globs.ts';
import { readChangelogEntry } from '../../reports/changelog-entry.ts';
import { type DescriptionVerdict, prCheckAdvice, prCheckRow } from '../../reports/comment/pr-check.ts';
import { isSyncBranch } from '../../workflows/config/upstream.ts';
import { findLabel } from '../../workflows/plan/conditions.ts';
import type { Contribution } from '../publish/publisher.ts';
import { notePublished } from '../publish/stale.ts';
import type { Policy, Repository } from '../repository.ts';
import { latestRevision, pullSubject } from '../revision.ts';

interface Stored {
  /** Absent while the check is off. */
  verdict?: DescriptionVerdict;
  /** The labels that came from the description. Any other is a person's, and may be asking for a backport. */
  labels?: string[];
}

/** Reads the changelog category and entry of pull requests, and keeps their `pr-*` label in step. */
export class PrCheck {
  constructor(
    private readonly repository: Repository,
    private readonly changed: (subject: string) => void,
  ) {}

  #stored(number: number) {
    return storedValue<Stored>(this.repository.db, this.repository.name, `pr check ${number}`);
  }

  #judge({ body, head, author }: PullRequest, { config }: Policy): DescriptionVerdict | undefined {
    const { check, categories, exemptBranches, exemptAuthors } = config.changelog;
    if (!check) return undefined;
    const { branchPrefix = 'backport', conflictPrefix = 'cherrypick' } = config.backports ?? {};
    const isOurs =
      isSyncBranch(config.upstream, head.branch) ||
      [branchPrefix, conflictPrefix].some((prefix) => head.branch.startsWith(`${prefix}/`));
    // Anyone can name a branch of their own fork.
    if (!head.fork && (isOurs || matchesName(exemptBranches, head.branch))) {
      return { status: 'skipped', reason: `the branch ${head.branch} needs no changelog entry` };
    }
    if (exemptAuthors.some((login) => login.toLowerCase() === author.toLowerCase())) {
      return { status: 'skipped', reason: `${author} needs no changelog entry` };
    }
    const { category, entry, problems } = readChangelogEntry(body, categories);
    if (category && problems.length === 0)
      return { status: 'passed', reason: category.name, label: category.label };
    const lacking = [!category && 'category', !entry && category?.entry !== false && 'entry'].filter(Boolean);
    const reason = `the description needs a changelog ${lacking.join(' and ')}`;
    return { status: 'failed', reason, label: category?.label, problems };
  }

  /** Whether `reconcile` would change nothing. Asks nothing of GitHub. */
  async isUpToDate(pull: PullRequest, policy: Policy): Promise<boolean> {
    const [verdict, stored] = [this.#judge(pull, policy), await this.#stored(pull.number).get()];
    if (verdict?.label && !findLabel(pull.labels, [verdict.label])) return false;
    return canonicalJson(verdict ?? null) === canonicalJson(stored?.verdict ?? null);
  }

  /** Changes `pull.labels` along with GitHub's. */
  async #relabel(pull: PullRequest, wanted: string, ours: readonly string[]): Promise<void> {
    const { forge } = this.repository;
    if (!findLabel(pull.labels, [wanted])) {
      await forge.addLabels(pull.number, [wanted]);
      pull.labels.push(wanted);
    }
    for (const label of pull.labels.filter((set) => findLabel(ours, [set]) && !findLabel([wanted], [set]))) {
      await forge.removeLabel(pull.number, label);
      pull.labels = pull.labels.filter((set) => set !== label);
    }
  }

  /** Runs before the pull request is planned, so that no green gets ahead of it and `when.labels` sees the label. */
  async reconcile(pull: PullRequest, policy: Policy): Promise<void> {
    const { db, name } = this.repository;
    if (await this.isUpToDate(pull, policy)) return;
    const stored = this.#stored(pull.number);
    const before = await stored.get();
    let verdict = this.#judge(pull, policy);
    let labels = before?.labels ?? [];
    if (verdict?.label) {
      const { label } = verdict;
      // Noted first, so that a crash cannot leave a label of ours that we take for a person's.
      labels = [...new Set([...labels, label])];
      await stored.set({ ...before, labels });
      try {
        await this.#relabel(pull, label, labels);
        labels = [label];
      } catch (error) {
        // The jobs still run, and the next sweep tries again.
        const reason = `the label ${label} could not be set: ${messageOf(error)}`;
        verdict = { ...verdict, status: 'pending', reason };
      }
    }
    const subject = pullSubject(pull.number);
    const revision = await latestRevision(db, name, subject);
    if (revision) await notePublished(db, revision.id, null);
    await stored.set({ verdict, labels });
    if (revision) this.changed(subject);
  }

  async contribution(number: number): Promise<Contribution | undefined> {
    const { verdict } = (await this.#stored(number).get()) ?? {};
    return verdict && { check: prCheckRow(verdict), section: prCheckAdvice(verdict) };
  }
}
