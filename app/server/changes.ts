import { EventEmitter } from 'node:events';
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
