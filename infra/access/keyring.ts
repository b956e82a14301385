import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Database } from '../db/database.ts';
import type { AccessTables } from '../db/migrations/access.ts';
import { deleteRows, findRow } from '../db/rows.ts';
import { storedValue } from '../db/stored-value.ts';
import { matchesDigest, newToken, sha256 } from '../digest.ts';
import { hasCode, UsageError } from '../errors.ts';
import { decodeText } from '../text/decode.ts';

/** Who a credential stands for. */
export interface Identity {
  /** The GitHub account. The operator has none. */
  login?: string;
  /** How they came in, for the audit record. */
  via: string;
  /** False caps them at reading. */
  write: boolean;
  /** The API token behind it, if there is one. */
  tokenId?: number;
}

export const nameOf = ({ login }: { login?: string | null }) => login ?? 'operator';

export const dayMs = 86_400_000;
export const sessionMs = 30 * dayMs;

/** `FORKWRIGHT_TOKEN`, or else a token that is made once and kept in the data folder. */
function operatorToken(env: NodeJS.ProcessEnv, data: string): string {
  if (env.FORKWRIGHT_TOKEN?.trim()) return env.FORKWRIGHT_TOKEN.trim();
  const file = join(data, 'operator-token');
  try {
    writeFileSync(file, `${newToken()}\n`, { mode: 0o600, flag: 'wx' });
  } catch (error) {
    if (!hasCode(error, 'EEXIST')) throw error;
  }
  const token = decodeText(readFileSync(file)).trim();
  if (!token) throw new UsageError(`${file} is empty. Remove it, and a new token is made.`);
  return token;
}

type Fields = Pick<AccessTables['credentials'], 'kind' | 'name' | 'parentId' | 'expiresAt'>;

/** The operator has a say over everyone's tokens. */
const ownedBy = ({ login }: Identity) => ({ kind: 'token' as const, ...(login !== undefined && { login }) });

/** Issues and recognises credentials. Only their digests are stored. */
export class Keyring {
  /** The secret of the operator's sign-in link. It ends with the server, or after a day, since logs keep it longer. */
  readonly linkCode = newToken();
  readonly #linkExpiresAt = Date.now() + dayMs;

  private constructor(
    private readonly db: Database,
    private readonly operatorDigest: string,
  ) {}

  /** A new operator's token ends all that was issued to the holder of the old one. */
  static async open(db: Database, env: NodeJS.ProcessEnv, data: string): Promise<Keyring> {
    const digest = sha256(operatorToken(env, data));
    const known = storedValue<string>(db, '', 'operator token');
    if ((await known.get()) !== digest) {
      await db.deleteFrom('credentials').where('login', 'is', null).execute();
      await known.set(digest);
    }
    return new Keyring(db, digest);
  }

  isLink(code: string): boolean {
    return Date.now() < this.#linkExpiresAt && matchesDigest(code, sha256(this.linkCode));
  }

  async identify(kind: Fields['kind'], secret: string): Promise<Identity | undefined> {
    if (kind === 'token' && matchesDigest(secret, this.operatorDigest))
      return { via: "the operator's token", write: true };
    const row = await findRow(this.db, 'credentials', { kind, digest: sha256(secret) });
    const now = Date.now();
    if (!row || (row.expiresAt ?? Infinity) <= now) return undefined;
    if ((row.usedAt ?? 0) < now - 60_000)
      await this.db.updateTable('credentials').set({ usedAt: now }).where('id', '=', row.id).execute();
    return {
      login: row.login ?? undefined,
      write: row.write === 1,
      via: kind === 'token' ? `the token "${row.name}"` : row.name,
      tokenId: kind === 'token' ? row.id : (row.parentId ?? undefined),
    };
  }

  async #issue({ login, write }: Identity, fields: Fields) {
    const secret = `fw_${newToken()}`;
    const createdAt = Date.now();
    await this.db.deleteFrom('credentials').where('expiresAt', '<=', createdAt).execute();
    const row = await this.db
      .insertInto('credentials')
      .values({ ...fields, login, createdAt, write: Number(write), digest: sha256(secret) })
      .returningAll()
      .executeTakeFirstOrThrow();
    return { row, secret };
  }

  issueToken(owner: Identity, name: string, expiresAt: number | null) {
    return this.#issue(owner, { kind: 'token', name, expiresAt, parentId: null });
  }

  /** The newest first. */
  tokensOf(owner: Identity) {
    const all = this.db.selectFrom('credentials').selectAll().orderBy('id', 'desc');
    return all.where((where) => where.and(ownedBy(owner))).execute();
  }

  /** False when they have no such token. */
  async revokeToken(owner: Identity, id: number): Promise<boolean> {
    const removal = this.db.deleteFrom('credentials').where((where) => where.and({ ...ownedBy(owner), id }));
    return (await removal.executeTakeFirstOrThrow()).numDeletedRows > 0n;
  }

  /** Gives the cookie's value. A session that an API token opens ends with that token. */
  async openSession(identity: Identity): Promise<string> {
    const parentId = identity.tokenId ?? null;
    const parent = await this.db
      .selectFrom('credentials')
      .select('expiresAt')
      .where('id', '=', parentId ?? 0)
      .executeTakeFirst();
    const expiresAt = Math.min(Date.now() + sessionMs, parent?.expiresAt ?? Infinity);
    return (await this.#issue(identity, { kind: 'session', name: identity.via, parentId, expiresAt })).secret;
  }

  async closeSession(secret: string): Promise<void> {
    await deleteRows(this.db, 'credentials', { kind: 'session', digest: sha256(secret) });
  }
}
