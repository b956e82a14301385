import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { ifMissing } from '../infra/errors.ts';
import { folderStorage } from '../infra/storage/folder.ts';
import type { Storage } from '../infra/storage/storage.ts';
import { writeAll } from '../infra/storage/write.ts';
import { JobError } from '../jobs/context.ts';
import { storageKey } from './run.ts';

/** Attempts' logs: a local file while one grows, and in storage once it has ended. */
export class Logs {
  readonly #growing: Storage;

  constructor(
    private readonly storage: Storage,
    /** An existing folder. */
    private readonly spool: string,
  ) {
    this.#growing = folderStorage(spool);
  }

  /** Writing the same bytes at the same place twice does no harm. A gap is refused, since it would read as NUL bytes. */
  async write(attemptId: number, offset: number, bytes: Uint8Array): Promise<void> {
    const file = await open(join(this.spool, `${attemptId}`), constants.O_WRONLY | constants.O_CREAT);
    try {
      const { size } = await file.stat();
      if (offset > size) throw new JobError(`the server lacks its bytes from ${size} to ${offset}`);
      await writeAll(file.fd, bytes, offset);
    } finally {
      await file.close();
    }
  }

  async seal(attemptId: number): Promise<void> {
    if ((await this.#growing.size(`${attemptId}`)) === undefined) return;
    await this.storage.adopt(storageKey(attemptId, 'log'), join(this.spool, `${attemptId}`)).catch(ifMissing);
  }

  /** 0 for a job that has printed nothing. */
  async size(attemptId: number): Promise<number> {
    const growing = await this.#growing.size(`${attemptId}`);
    return growing ?? (await this.storage.size(storageKey(attemptId, 'log'))) ?? 0;
  }

  async read(attemptId: number, range?: { start: number; end: number }): Promise<Readable | undefined> {
    return (
      (await this.#growing.get(`${attemptId}`, range)) ??
      this.storage.get(storageKey(attemptId, 'log'), range)
    );
  }
}
