import { type VariantName, variantNames } from '../../../jobs/build/variants.ts';
import type { JobConfig } from '../../../jobs/config/job-config.ts';
import type { ForkwrightConfig, WorkflowConfig } from '../../config/schema.ts';
import { type Adjustments, adjusted, pruned, refuseUnknown } from '../adjust.ts';
import { allJobs, outsideNeeds } from './jobs.ts';

type WorkflowName = 'PR' | 'Merge queue' | 'Master' | 'Backport' | 'Release';

export interface ClickHouseOptions extends Adjustments {
  /** `master` unless set. */
  defaultBranch?: string;
  /** Globs for the branches that get backports. Unless set, each `X.Y` with an open pull request labelled `release`. */
  releaseBranches?: string[];
  /** The builds beside `release`. All of them unless set. */
  sanitizers?: VariantName[];
  /** A container image for each job that starts no container itself. Unless set, they run on the runner's machine. */
  image?: string;
  /** The C compiler of both builds, such as the `clang-21` that the tree pins. `clang` unless set. */
  compiler?: string;
  /** The fork's name for the binary, whose CMake target is `NAME-bundle`. `clickhouse` unless set. */
  program?: string;
  /** `false` for a tree with no `packages/build`. The checks of packages are then skipped. */
  packages?: boolean;
  /** `false` drops a workflow. Its own `jobs` apply after the general ones. */
  workflows?: Partial<
    Record<WorkflowName, false | (Adjustments & Pick<WorkflowConfig, 'on' | 'holdLabels'>)>
  >;
}

interface Outline {
  on: WorkflowConfig['on'];
  jobs: string[];
  /** The builds that it keeps to. */
  variants?: string[];
  own?: Adjustments['jobs'];
}

const names = allJobs.map((job) => job.name);
const gates = ['Style check', 'Fast build', 'Fast test'];
const shipped = [
  'Build',
  'Stateless tests',
  'Integration tests',
  'Stress test',
  'Compatibility check',
  'Install packages',
  'Docker server image',
  'Docker keeper image',
];

function outlines({
  defaultBranch = 'master',
  releaseBranches,
}: ClickHouseOptions): Record<WorkflowName, Outline> {
  const releases = releaseBranches?.length ? releaseBranches : ['{,release/}[0-9][0-9].{[0-9],1[0-2]}'];
  const others = releases.filter((glob) => !glob.startsWith('!'));
  const timed = { when: { labels: ['pr-performance'] } };
  const ofChange = [...gates, 'Docs check', 'Flaky check', 'Bugfix validation'];
  return {
    PR: {
      on: { pullRequest: { branches: others.map((glob) => `!${glob}`) } },
      jobs: names,
      own: { 'Performance Comparison': timed, ClickBench: timed },
    },
    'Merge queue': { on: { mergeQueue: {} }, jobs: gates },
    Master: {
      on: { push: { branches: [defaultBranch] } },
      jobs: names.filter((name) => !ofChange.includes(name)),
    },
    // A base that a `!` glob retires must still have a workflow, so here it counts as a release branch.
    Backport: {
      on: { pullRequest: { branches: others } },
      jobs: [...gates, ...shipped],
      variants: ['release', 'asan', 'tsan'],
    },
    Release: { on: { push: { branches: releases } }, jobs: [...shipped, 'Upgrade check'] },
  };
}

function keepTo(job: JobConfig, variants: readonly unknown[]): JobConfig[] {
  const sanitizer = job.matrix?.sanitizer?.filter((name) => variants.includes(name));
  if (!sanitizer) return [job];
  return sanitizer.length > 0 ? [{ ...job, matrix: { sanitizer } }] : [];
}

const valueAt = (job: unknown, field: string) =>
  field.split('.').reduce((value, key) => Object(value)[key], job);

/** A job that still lacks its data stays in the table, skipped, and says how to turn it on. */
function awaitingData(job: JobConfig): JobConfig {
  const [field, what] = outsideNeeds[job.name] ?? [];
  const original = allJobs.find(({ name }) => name === job.name);
  if (!field || valueAt(job, field) !== valueAt(original, field)) return job;
  return { ...job, when: { ...job.when, never: `it is not set up: set its "${field}" to ${what}` } };
}

/** What `compiler`, `program` and `packages` change. */
function fittedToTree({ compiler, program, packages = true }: ClickHouseOptions): Adjustments {
  const env = {
    ...(compiler && { CC: compiler }),
    ...(program && { CLICKHOUSE_PROGRAM: program }),
    ...(!packages && { CLICKHOUSE_PACKAGES: '0' }),
  };
  const unpackaged = packages ? [] : ['Install packages', 'Docker server image', 'Docker keeper image'];
  const never = { when: { never: 'the build makes no packages' } };
  return {
    jobs: {
      'Fast build': { env },
      Build: { env },
      ...(program && { 'Compatibility check': { binaries: [program] } }),
      ...Object.fromEntries(unpackaged.map((name) => [name, never])),
    },
  };
}

function jobsOf(outline: Outline, options: ClickHouseOptions, own: Adjustments): JobConfig[] {
  const { image, sanitizers = variantNames } = options;
  const variants = ['release', ...sanitizers].filter((name) => outline.variants?.includes(name) ?? true);
  const chosen = allJobs
    .filter(({ name }) => outline.jobs.includes(name))
    .flatMap((job) => keepTo(job, variants))
    .map((job) => ('kind' in job && /^(image|integration)$/.test(job.kind) ? job : { ...job, image }));
  const changed = [fittedToTree(options), { jobs: outline.own }, options, own].reduce(adjusted, chosen);
  return pruned(changed, [...allJobs, ...(options.add ?? [])]).map(awaitingData);
}

/** The config of a ClickHouse fork: upstream's workflows and checks, with the fork's changes to them. */
export function clickhouse(options: ClickHouseOptions = {}): ForkwrightConfig {
  const { workflows: changes = {}, releaseBranches, sanitizers = [], add = [] } = options;
  const all = outlines(options);
  const known = [
    'defaultBranch',
    'releaseBranches',
    'sanitizers',
    'image',
    'compiler',
    'program',
    'packages',
    'workflows',
    'jobs',
    'add',
  ];
  refuseUnknown(options, known, 'option');
  refuseUnknown(changes, Object.keys(all), 'workflow');
  refuseUnknown(options.jobs ?? {}, [...names, '*'], 'job');
  refuseUnknown(Object.fromEntries(sanitizers.map((name) => [name, true])), variantNames, 'sanitizer');

  const workflows = Object.entries(all).flatMap(([name, outline]): WorkflowConfig[] => {
    const change = changes[name as WorkflowName] ?? {};
    if (change === false) return [];
    const { jobs: ownJobs = {}, add: ownAdded, ...fields } = change;
    refuseUnknown(ownJobs, [...outline.jobs, ...add.map((job) => job.name), '*'], `job in "${name}" named`);
    const jobs = jobsOf(outline, options, { jobs: ownJobs, add: ownAdded });
    return jobs.length > 0 ? [{ name, on: outline.on, ...fields, jobs }] : [];
  });
  return {
    workflows,
    changelog: { check: true },
    backports: { branches: releaseBranches },
    releases: {
      assets: [
        {
          job: 'Build (release)',
          files: [options.packages === false ? (options.program ?? 'clickhouse') : 'packages/*'],
        },
      ],
    },
  };
}
