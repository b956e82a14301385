import type { Git } from '../infra/git/git.ts';
import { memoizeByKey } from '../infra/memoize.ts';
import { type ConfigFiles, configFolder } from '../workflows/config/files.ts';
import { ConfigError } from '../workflows/config/problems.ts';
import type { Config } from '../workflows/config/schema.ts';
import { parseConfig } from '../workflows/load/parse.ts';

/** The default branch's config, which alone decides secrets, pools, trust, backports and releases. */
export interface Policy {
  /** While the default branch's config is wrong, its last good one. With none, it grants nothing. */
  config: Config;
  problem?: ConfigError;
  /** Set when `config` is not what the default branch says, so a restriction may be missing from it. */
  outdated?: boolean;
  defaultBranch: string;
  /** Each branch's commit, as last fetched. */
  branches: ReadonlyMap<string, string>;
}

/** Where the configs of a repository's commits are read. */
interface Configs {
  mirror: { git: Git };
  sourceAt(commit: string): Promise<ConfigFiles | undefined>;
  trustedConfig(source: ConfigFiles): Promise<Config>;
}

const mostChangesBack = 50;

async function configAt(configs: Configs, commit: string): Promise<Config | ConfigError | undefined> {
  try {
    const source = await configs.sourceAt(commit);
    return source && (await configs.trustedConfig(source));
  } catch (problem) {
    if (problem instanceof ConfigError) return problem;
    throw problem;
  }
}

/** Found in the branch's own history, so that a restarted server and a new one give the same answer. */
async function lastGoodConfig(configs: Configs, tip: string): Promise<Config | undefined> {
  const args = ['rev-list', '--first-parent', `--max-count=${mostChangesBack}`, tip, '--', configFolder];
  for (const commit of (await configs.mirror.git.text(args)).split('\n').slice(1)) {
    const config = await configAt(configs, commit);
    if (!(config instanceof ConfigError)) return config;
  }
  return undefined;
}

/** By tip, since a commit's history never changes, and each wrong config.ts in it costs a process. */
const lastGood = memoizeByKey<Config | undefined>(20);

export async function readPolicy(
  configs: Configs,
  defaultBranch: string,
  branches: Policy['branches'],
): Promise<Policy> {
  const none = parseConfig('{}', configFolder);
  const tip = branches.get(defaultBranch);
  if (!tip) return { config: none, outdated: true, defaultBranch, branches };
  const found = (await configAt(configs, tip)) ?? none;
  if (!(found instanceof ConfigError)) return { config: found, defaultBranch, branches };
  const config = (await lastGood(tip, () => lastGoodConfig(configs, tip))) ?? none;
  return { config, problem: found, outdated: true, defaultBranch, branches };
}
