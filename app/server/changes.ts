import { EventEmitter } from 'node:events';
import { makesHistory } from '../../history/record.ts';
import { isFinished } from '../../reports/result.ts';
import type { Attempts } from '../../runs/attempts.ts';
import type { Coordinator } from '../../runs/coordinator.ts';
import { stateAt } from '../../runs/run.ts';
import type { UpdateEvent } from './api/session.ts';

const gatherMs = 250;

/** Tells open dashboards what to ask for again. It carries names only, never the data. */
export class Changes extends EventEmitter<{ batch: [changes: UpdateEvent[]] }> {
  readonly #due = new Map<string, UpdateEvent>();

  constructor() {
    super();
    this.setMaxListeners(0);
  }

  /** Cheap enough to call on every write. A page's topic is by default the first part of its API path, such as `backports`. */
  announce(repo: string, ...topics: string[]): void {
    if (this.listenerCount('batch') === 0 || topics.length === 0) return;
    if (this.#due.size === 0) setTimeout(() => this.#send(), gatherMs).unref();
    for (const topic of topics) this.#due.set(`${repo} ${topic}`, { repo, topic });
  }

  #send(): void {
    const changes = [...this.#due.values()];
    this.#due.clear();
    this.emit('batch', changes);
  }
}

/** Which pages each step of a run changes. */
export function announceRuns(changes: Changes, coordinator: Coordinator, attempts: Attempts): void {
  coordinator.on('change', (run, positions) => {
    const { repo, id } = run;
    changes.announce(repo, 'runs', 'runners', `runs/${id}`);
    for (const position of positions) {
      changes.announce(repo, `jobs/${id}/${position}`, `logs/${id}/${position}`);
      if (stateAt(run, position).product?.tests?.timings) changes.announce(repo, 'performance');
    }
    if (makesHistory(run) && isFinished(run.status)) changes.announce(repo, 'tests');
    if (run.origin.trigger === 'release') changes.announce(repo, 'releases');
  });
  attempts.on('progress', ({ repo, runId }) => changes.announce(repo, `runs/${runId}`));
  attempts.on('log', ({ repo, runId, position }) => changes.announce(repo, `logs/${runId}/${position}`));
}
