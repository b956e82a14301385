import { resolve } from 'node:path';
import { UsageError } from '../../infra/errors.ts';
import { chooseForge } from '../../infra/forge/choose.ts';
import type { ForgeHost, Webhook } from '../../infra/forge/forge.ts';
import { isWebAddress } from '../../infra/text/url.ts';
import { type Limits, limitsOf, serverLimits } from '../../runs/retention/limits.ts';

export interface ServeFlags {
  repo: string[];
  port: number;
  host: string;
  data: string;
  slots?: number;
  allowOutsiders?: boolean;
  /** Anyone may read. */
  public?: boolean;
  sweep: number;
}

export interface Settings extends ServeFlags {
  env: NodeJS.ProcessEnv;
  forge: ForgeHost;
  webhook: Webhook;
  redisUrl?: string;
  /** Where people reach the server, with no slash at the end. */
  publicUrl?: string;
  /** A chat's incoming webhook. */
  notifyUrl?: string;
  /** How old and how large stored logs and artifacts may get. */
  retention: Limits;
}

export function settingsOf(flags: ServeFlags, env: NodeJS.ProcessEnv): Settings {
  const forge = chooseForge(env);
  const webhook = forge.webhook();
  const { REDIS_URL: redisUrl, FORKWRIGHT_URL: publicUrl } = env;
  if (publicUrl && !isWebAddress(publicUrl)) {
    throw new UsageError(
      `FORKWRIGHT_URL is "${publicUrl}", which is not a URL such as https://ci.example.com.`,
    );
  }
  const notifyUrl = env.FORKWRIGHT_NOTIFY_URL;
  if (notifyUrl && !isWebAddress(notifyUrl))
    throw new UsageError(
      "FORKWRIGHT_NOTIFY_URL is not a URL. It takes the address of a chat's incoming webhook.",
    );
  if (redisUrl && flags.slots)
    throw new UsageError(
      'With REDIS_URL the server runs no job itself. Give --slots to "forkwright runner".',
    );
  return {
    ...flags,
    env,
    forge,
    webhook,
    notifyUrl,
    retention: limitsOf(env, serverLimits),
    repo: [...new Map(flags.repo.map((name) => [name.toLowerCase(), name])).values()],
    data: resolve(flags.data),
    redisUrl: redisUrl || undefined,
    publicUrl: publicUrl?.replace(/\/+$/, '') || undefined,
  };
}

/** The pools that have a token, by the names that their variables suggest. */
export function poolsWithTokens(env: Settings['env']): string[] {
  return Object.keys(env).flatMap((variable) => {
    const found = env[variable] ? /^FORKWRIGHT_RUNNER_TOKEN(?:_(\w+))?$/.exec(variable) : undefined;
    return found ? (found[1]?.toLowerCase().replaceAll('_', '-') ?? 'default') : [];
  });
}

/** The variable that holds a pool's token on the server. */
export function tokenVariable(pool: string): string {
  return `FORKWRIGHT_RUNNER_TOKEN${pool === 'default' ? '' : `_${pool.toUpperCase().replace(/\W/g, '_')}`}`;
}
