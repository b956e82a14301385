import { makesHistory } from '../../history/record.ts';
import { KeyedMutex } from '../../infra/keyed-mutex.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import { renderComment } from '../../reports/comment/render.ts';
import type { CheckView, CommentView } from '../../reports/comment/view.ts';
import { plain } from '../../reports/markdown.ts';
import { isFinished, isRed } from '../../reports/result.ts';
import type { Coordinator } from '../../runs/coordinator.ts';
import type { Fleet } from '../../runs/fleet.ts';
import type { Repository } from '../repository.ts';
import { currentRevisions, latestRevision, type Revision, runIdsOf } from '../revision.ts';
import { writeCheckRun, writeStatus } from './commit-checks.ts';
import { decidingVerdict } from './commit-verdict.ts';
import { contextOf, type Judged, judge } from './judge.ts';
import { isSuperseded, notePublished, staleRevisions } from './stale.ts';
import { EditThrottle } from './throttle.ts';
import { checksOf, pageOf } from './views.ts';
import { writeIfChanged } from './written.ts';

/** What another part of the product adds to a pull request's comment. */
export interface Contribution {
  /** Markdown, with users' text already made safe by reports/markdown.ts. */
  section?: string;
  /** A row of the table. A required one counts towards the verdict. */
  check?: CheckView;
}

/** A pull request that was never tested has no revision. */
export interface Commented {
  number: number;
  revision?: Revision;
}

interface PublisherOptions {
  fleet: Pick<Fleet, 'serves'>;
  serverUrl?: string;
  /** They answer from the database, as they are asked often. */
  contributors: readonly ((pull: Commented) => Promise<Contribution | undefined>)[];
  /** Called when the forge has just been given a pull request's verdict. */
  onVerdict(number: number): void;
}

type Shown = { id: number; milestone: string; throttle: EditThrottle; timer?: NodeJS.Timeout };

const commentMarker = '<!-- forkwright:status -->';

/** Stands in for a verdict that could not be worked out, so that an earlier green does not stay. */
function unjudged(revision: Revision): Judged {
  const description = "The verdict could not be worked out. Trying again; the server's log says why";
  const verdict = { state: 'pending', description } as const;
  const view = { commit: revision.head, context: contextOf(revision), verdict, removed: [], checks: [] };
  return { revision, runs: [], view, sections: [], finished: false, unjudged: true };
}

/** A branch on which no workflow runs has nothing to say of its commit. */
const isSilent = ({ revision, runs, unjudged }: Judged) =>
  revision.trigger === 'push' && runs.length === 0 && !revision.block && !unjudged;

function twinSection({ revision: { pullRequest }, view }: Judged): string {
  const twin = pullRequest ? `#${pullRequest}` : 'A merge group';
  const says = plain(view.verdict.description, 300);
  return `${twin} has the same commit, and GitHub keeps one status for a commit. So the status shows the worse verdict: ${says}`;
}

/** Makes GitHub match the stored facts of one repository. Verdicts go out at once, and progress when there is room. */
export class Publisher {
  /** For each subject that is being tested: what was last said in full, and when progress may be shown next. */
  readonly #shown = new Map<string, Shown>();
  /** Twins write to one status, so they take turns, by commit. */
  readonly #mutex = new KeyedMutex<string>();

  constructor(
    private readonly repository: Repository,
    private readonly coordinator: Coordinator,
    private readonly reconciler: Reconciler,
    private readonly options: PublisherOptions,
  ) {
    coordinator.on('change', (run, positions) => {
      if (run.repo !== repository.name) return;
      if (makesHistory(run) && isFinished(run.status)) this.#refreshBlame(run.origin.commit);
      if (run.revisionId === undefined) return;
      // While a timer is set, only what could be a verdict or a new failure is worth a look.
      const routine = positions.every((at) => ['running', 'passed'].includes(run.states[at]?.status ?? ''));
      if (!routine || isFinished(run.status) || !this.#shown.get(run.subject)?.timer) this.#ask(run.subject);
    });
  }

  #ask(subject: string): void {
    this.reconciler.ask(`${this.repository.name} ${subject}`, () => this.#publish(subject));
  }

  /** Something changed that GitHub must show now: a new revision, or what a contributor says. */
  refresh(subject: string): void {
    this.#forgetMilestone(subject);
    this.#ask(subject);
  }

  /** Pull requests that went red before their base's run had ended have something to compare with once it has. */
  #refreshBlame(base: string): void {
    const { db, name } = this.repository;
    this.reconciler.ask(`blame on ${name} ${base}`, async () => {
      for (const { pullRequest, basis, subject } of await currentRevisions(db, name))
        if (pullRequest && basis?.startsWith(base)) this.refresh(subject);
    });
  }

  #forgetMilestone(subject: string): void {
    const shown = this.#shown.get(subject);
    if (shown) shown.milestone = '';
  }

  async sweep(): Promise<void> {
    for (const { subject } of await staleRevisions(this.repository.db, this.repository.name))
      this.#ask(subject);
  }

  async #contributions(number: number | undefined, revision?: Revision) {
    const all = number
      ? await Promise.all(this.options.contributors.map((add) => add({ number, revision })))
      : [];
    return {
      sections: all.flatMap((each) => each?.section ?? []),
      extra: all.flatMap((each) => each?.check ?? []),
    };
  }

  /** A revision's verdict as of now, and all that leads to it. */
  async judge(revision: Revision): Promise<Judged> {
    const ids = await runIdsOf(this.repository.db, revision.id);
    const runs = await this.coordinator.getAll(ids);
    const { sections, extra } = await this.#contributions(revision.pullRequest, revision);
    const view: CommentView = {
      commit: revision.head,
      context: contextOf(revision),
      verdict: judge(revision, runs, extra, (pool) => this.options.fleet.serves(pool)),
      url: runs[0] && pageOf(this.options.serverUrl, runs[0].id),
      removed: revision.removed ?? [],
      advice: revision.block?.advice,
      evidence: revision.block?.evidence,
      checks: [...(await checksOf(this.repository.db, runs, this.options.serverUrl)), ...extra],
    };
    return { revision, runs, view, sections, finished: runs.every((run) => isFinished(run.status)) };
  }

  /** Whose verdict the commit gets, and the other subjects that are on it. */
  async #deciding(own: Judged): Promise<{ deciding: Judged; twins: string[] }> {
    const { db, name } = this.repository;
    const { id, subject, head, trigger } = own.revision;
    const current = await currentRevisions(db, name, head);
    const twins = current.filter((each) => each.subject !== subject && contextOf(each) === own.view.context);
    const others = await Promise.all(
      twins.map((twin) =>
        this.judge(twin).catch(() => {
          // Its own publishing reports the error, and tries again. Two that fail must not wake each other.
          if (!own.unjudged) this.refresh(twin.subject);
          return unjudged(twin);
        }),
      ),
    );
    const subjectVerdict = (judged: Judged, open: boolean) => {
      return { id: judged.revision.id, state: judged.view.verdict.state, open, judged };
    };
    // A commit stays on a branch that has moved on.
    const isOpen =
      current.some((each) => each.id === id) ||
      (trigger === 'push' && Boolean((await latestRevision(db, name, subject))?.current));
    const theirs = others.filter((other) => !isSilent(other)).map((other) => subjectVerdict(other, true));
    const { judged: deciding } = decidingVerdict(subjectVerdict(own, isOpen), theirs);
    return { deciding, twins: twins.map((twin) => twin.subject) };
  }

  async #writeVerdict(judged: Judged): Promise<void> {
    const { repository } = this;
    if (isSilent(judged)) return;
    await this.#mutex.run(judged.revision.head, async () => {
      if (await isSuperseded(repository.db, judged.revision)) return;
      const { deciding, twins } = await this.#deciding(judged);
      // The twins' comments say whose verdict the status shows.
      if (await writeStatus(repository, deciding)) for (const twin of twins) this.refresh(twin);
      await writeCheckRun(repository, deciding);
    });
  }

  async #commentOn(judged: Judged): Promise<string> {
    const { revision, view, sections } = judged;
    const { deciding } = await this.#deciding(judged);
    const overruled = revision.current && deciding.view.verdict.state !== view.verdict.state;
    return renderComment(view, overruled ? [twinSection(deciding), ...sections] : sections);
  }

  #writeComment(number: number, body: string): Promise<boolean> {
    return writeIfChanged(this.repository, `comment ${number}`, body, (knownId) =>
      this.repository.forge.ensureComment({ number, marker: commentMarker, body, knownId }),
    );
  }

  async #publishLatest(judged: Judged): Promise<void> {
    const { revision, runs, view, finished } = judged;
    const { id, subject, pullRequest: number } = revision;
    const known = this.#shown.get(subject);
    clearTimeout(known?.timer);
    const shown: Shown =
      known?.id === id ? { ...known, timer: undefined } : { id, milestone: '', throttle: new EditThrottle() };
    this.#shown.set(subject, shown);
    const redJobs = runs.flatMap((run) => run.states).filter((state) => isRed(state.status)).length;
    const { state, description } = view.verdict;
    const milestone = `${state === 'pending' ? description : state} ${finished}`;
    const forVerdict = finished || milestone !== shown.milestone;
    const waitMs = forVerdict
      ? 0
      : Math.max(shown.throttle.waitMs(redJobs), this.repository.forge.rate.hasRoom ? 0 : 5000);
    if (waitMs > 0) {
      if (number) shown.timer = setTimeout(() => this.#ask(subject), Math.min(waitMs, 600_000)).unref();
      return;
    }

    shown.milestone = milestone;
    try {
      // The comment first, so that whoever sees a verdict finds its reasons. Should that fail, the verdict still goes out.
      // But a green that is being taken back does not wait.
      if (forVerdict && revision.evaluating) await this.#writeVerdict(judged);
      const commented = number
        ? this.#commentOn(judged).then((body) => this.#writeComment(number, body))
        : Promise.resolve(false);
      if (await commented.finally(() => forVerdict && this.#writeVerdict(judged)))
        shown.throttle.noteEdit(redJobs, { forVerdict });
    } catch (error) {
      shown.milestone = '';
      throw error;
    }
    if (finished) this.#shown.delete(subject);
    if (forVerdict && number) this.options.onVerdict(number);
  }

  async #publish(subject: string): Promise<void> {
    const { db, name } = this.repository;
    const latest = await latestRevision(db, name, subject);
    if (!latest) {
      const number = Number(/^pr-(\d+)$/.exec(subject)?.[1]);
      const { sections } = await this.#contributions(number);
      if (sections.length > 0) await this.#writeComment(number, renderComment(undefined, sections));
      return;
    }
    const older = (await staleRevisions(db, name, subject)).filter(({ id }) => id < latest.id);
    for (const revision of [latest, ...older]) {
      await notePublished(db, revision.id, null);
      const asOf = Date.now();
      const judged = await this.judge(revision).catch(async (error) => {
        this.#forgetMilestone(subject);
        if (revision.current) await this.#writeVerdict(unjudged(revision));
        throw error;
      });
      if (revision === latest) await this.#publishLatest(judged);
      else if (judged.finished) {
        await this.#writeVerdict(judged);
        if (revision.pullRequest) this.options.onVerdict(revision.pullRequest);
      }
      if (judged.finished) await notePublished(db, revision.id, asOf);
    }
  }
}
