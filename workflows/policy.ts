import type { Git } from '../infra/git/git.ts';
import { matchesName } from '../infra/text/globs.ts';
import { parseConfig } from './config/parse.ts';
import { ConfigError } from './config/problems.ts';
import type { Config } from './config/schema.ts';
import { type ConfigSource, configFolder } from './config/source.ts';
import { isSyncBranch } from './config/upstream.ts';

/** The default branch's config, which alone decides secrets, pools, trust, backports and releases. */
export interface Policy {
  /** Grants nothing when the default branch has no config, or a wrong one. */
  config: Config;
  problem?: ConfigError;
  defaultBranch: string;
  /** Each branch's commit, as last fetched. */
  branches: ReadonlyMap<string, string>;
}

/** Where the configs of a repository's commits are read. */
interface Configs {
  mirror: { git: Git };
  sourceAt(commit: string): Promise<ConfigSource | undefined>;
  trustedConfig(source: ConfigSource): Promise<Config>;
}

export async function readPolicy(
  configs: Configs,
  defaultBranch: string,
  branches: Policy['branches'],
): Promise<Policy> {
  const none = parseConfig('{}', configFolder);
  const tip = branches.get(defaultBranch);
  try {
    const source = tip && (await configs.sourceAt(tip));
    return { config: source ? await configs.trustedConfig(source) : none, defaultBranch, branches };
  } catch (problem) {
    if (!(problem instanceof ConfigError)) throw problem;
    return { config: none, problem, defaultBranch, branches };
  }
}

/** `alsoTrusted` are more ways for a branch to be trusted than its name. */
export async function isTrustedBranch(
  { config, defaultBranch }: Policy,
  branch: string,
  alsoTrusted: readonly ((branch: string) => Promise<boolean>)[],
): Promise<boolean> {
  if (isSyncBranch(config.upstream, branch)) return false;
  const lists = [config.trustedBranches, config.backports?.branches ?? []];
  if (branch === defaultBranch || lists.some((globs) => matchesName(globs, branch))) return true;
  for (const trusts of alsoTrusted) if (await trusts(branch)) return true;
  return false;
}
