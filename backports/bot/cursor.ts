import { storedValue } from '../../infra/db/stored-value.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import type { Repository } from '../../revisions/repository.ts';
import type { BackportsConfig } from '../../workflows/config/backports.ts';

/** When the newest pull request that the bot has listed was changed. Unset until it has read the history. */
export const cursorOf = ({ db, name }: Repository) =>
  storedValue<number>(db, name, 'backports: pull requests');

/** A listing can lag, so the last minute is read again. */
export const unreadSince = (cursor: number | undefined, { lookBack }: BackportsConfig) =>
  cursor ? cursor - 60_000 : Date.now() - parseDuration(lookBack);
