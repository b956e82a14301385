import { findRow, insertMissing } from '../../infra/db/rows.ts';
import { storedValue } from '../../infra/db/stored-value.ts';
import { UsageError } from '../../infra/errors.ts';
import type { Comment } from '../../infra/forge/forge.ts';
import { KeyedMutex } from '../../infra/keyed-mutex.ts';
import { plain } from '../../reports/markdown.ts';
import type { Repository } from '../repository.ts';

/** A line such as `/rerun failed`, written by a writer on a pull request. */
export interface SlashCommand {
  number: number;
  author: string;
  /** What follows the name on its line. */
  argument: string;
  /** When the comment was written, which can be long before we hear of it. */
  at?: number;
}

/** A `UsageError` becomes a reply. Anything else has the command tried again, so running it twice must do no harm. */
export type CommandHandler = (command: SlashCommand) => Promise<void>;

/** Lines in code blocks, quotes and HTML comments are not commands. */
export function commandsIn(body: string): { name: string; argument: string }[] {
  const prose = body.replace(/^\ufeff/, '').replace(/<!--[\s\S]*?(-->|$)|(```|~~~)[\s\S]*?(\2|$)/g, '');
  return [...prose.matchAll(/^ {0,3}\/([a-z-]+)(?:[^\S\r\n]+(.*))?$/gim)].map(
    ([, name = '', argument = '']) => ({
      name: name.toLowerCase(),
      argument: argument.trim(),
    }),
  );
}

/** Runs each comment's commands once, whether it came by webhook, twice, or only by the sweep. */
export class Commands {
  readonly #mutex = new KeyedMutex<number>();

  constructor(
    private readonly repository: Repository,
    private readonly handlers: ReadonlyMap<string, CommandHandler>,
  ) {}

  async handle({ id, number, author, body, at }: Comment): Promise<void> {
    const { db, forge, name: repo } = this.repository;
    const commands = commandsIn(body).filter(({ name }) => this.handlers.has(name));
    if (commands.length === 0 || body.startsWith('<!-- forkwright')) return;
    await this.#mutex.run(number, async () => {
      const key = { repo, commentId: id };
      if (await findRow(db, 'commands', key)) return;
      let accepted = await this.repository.isWriter(author);
      try {
        for (const { name, argument } of accepted ? commands : [])
          await this.handlers.get(name)?.({ number, author, argument, at });
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        accepted = false;
        await forge.ensureComment({
          number,
          marker: `<!-- forkwright:reply ${id} -->`,
          body: plain(error.message),
        });
      }
      await insertMissing(db, 'commands', [{ ...key, obeyedAt: Date.now() }]);
      // Only a courtesy, so it is neither waited for nor repeated.
      if (accepted) forge.react(id, '+1').catch(() => {});
    });
  }

  /** Catches the comments whose webhooks were lost. Those from before the first start are ignored. */
  async sweep(): Promise<void> {
    const { db, forge, name } = this.repository;
    const cursor = storedValue<{ first: number; last: number }>(db, name, 'comments');
    const now = Date.now();
    const { first, last } = (await cursor.get()) ?? { first: now, last: now };
    // The overlap covers a difference between GitHub's clock and ours.
    for (const comment of await forge.commentsSince(Math.max(first, last - 120_000)))
      await this.handle(comment);
    await cursor.set({ first, last: now });
  }
}
