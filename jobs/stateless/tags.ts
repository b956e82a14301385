export interface TagRules {
  skipTags: string[];
  facilities: string[];
  fast?: boolean;
  stateful?: boolean;
  sharded?: boolean;
  /** `asan`, `debug`. */
  variant?: string;
}

/** The facility that each tag asks for. */
const facilityOf = new Map([
  ['zookeeper', 'zookeeper'],
  ['replica', 'replica'],
  ['shard', 'shard'],
  ['distributed', 'shard'],
  ['global', 'shard'],
]);

export function tagsOf(source: string): string[] {
  const listed = /^[ \t]*(?:--|#)[ \t]*Tags:(.*)/m.exec(source)?.[1] ?? '';
  return listed.split(',').flatMap((tag) => tag.trim() || []);
}

/** Why a job does not run a test with these tags, as far as that is known before its engine starts. */
export function whySkipped(tags: string[], rules: TagRules, someAreStateful: boolean): string | undefined {
  const { skipTags, facilities, fast, stateful, sharded, variant } = rules;
  const refused = [
    'disabled',
    'cloud',
    'shared-catalog',
    `no-${variant}`,
    ...(process.platform === 'darwin' ? ['no-darwin', 'linux'] : []),
    ...(variant?.endsWith('san') ? ['no-sanitizers'] : []),
    ...skipTags,
    ...(fast ? ['no-fasttest', 'long', 'race', 'deadlock'] : ['fasttest-only']),
    ...(stateful ? [] : ['stateful']),
    ...(sharded ? ['no-batch'] : []),
  ];
  const tag = tags.find((each) => refused.includes(each));
  if (tag) return `tagged ${tag}`;
  // A folder in which no test says so, like upstream's old 1_stateful, is stateful as a whole.
  if (stateful && someAreStateful && !tags.includes('stateful')) return 'not tagged stateful';
  for (const each of tags) {
    const facility = facilityOf.get(each);
    if (!facility || facilities.includes(facility)) continue;
    const subject = facility === each ? 'which' : `and ${facility}`;
    return `tagged ${each}, ${subject} is not among the job's "facilities"`;
  }
  return undefined;
}

/** Why a test does not run on a build that says of itself that it has these flags. */
export function whySkippedOnBuild(tags: string[], flags: readonly string[]): string | undefined {
  for (const tag of tags) {
    if (tag.startsWith('no-') && flags.includes(tag.slice(3))) return `tagged ${tag}`;
    if (/^use[-_]/.test(tag) && !flags.includes(tag.replaceAll('_', '-')))
      return `tagged ${tag}, which this build lacks`;
  }
  return undefined;
}

/** 0 runs beside other tests. The later turns run one test at a time. */
export function turnOf(tags: string[]): 0 | 1 | 2 {
  if (tags.includes('post-run-check')) return 2;
  return tags.includes('no-parallel') || tags.includes('sequential') ? 1 : 0;
}
