import type { ReleasesConfig } from '../workflows/config/releases.ts';
import type { Section } from './changelog/changelog.ts';
import type { Bump } from './versions/bumps.ts';
import type { Conventions } from './versions/schemes.ts';

export const kinds = ['new', 'patch'] as const;

/** `refused` wrote nothing. `stopped` waits for a person. */
export const statuses = ['queued', 'running', 'stopped', 'done', 'refused', 'cancelled'] as const;

export type Status = (typeof statuses)[number];

/** What someone asked for. */
export interface ReleaseRequest {
  kind: (typeof kinds)[number];
  branch?: string;
  /** The branch's tip, unless given. */
  commit?: string;
  /** For `new`: the line that the default branch moves on to. */
  next?: string;
  /** The reason for releasing in spite of blockers. */
  override?: string;
  /** The ids of the blockers that the reason is about. All, unless given. */
  accept?: string[];
}

/** A reason not to release, which a person may override. */
export interface Blocker {
  /** It stays the same while the problem does, so that an override can name it. */
  id: string;
  reason: string;
  runId?: number;
  pullRequest?: number;
  /** The repository of `pullRequest`, if that is upstream's. */
  upstream?: string;
}

/** All that a release does, decided before it writes anything. A dry run shows it. */
export interface ReleasePlan {
  kind: ReleaseRequest['kind'];
  /** Where the commit is. */
  branch: string;
  commit: string;
  title: string;
  version: string;
  tag: string;
  /** The tag that the changelog starts from. */
  previous?: string;
  lts: boolean;
  changelog: Section[];
  blockers: Blocker[];
  /** For `patch`: the jobs whose artifacts are published. */
  jobs: string[];
  /** Why the commit has to be built and tested once more. */
  rebuild?: string;
  /** For `patch`: the workflows that start once it is published. */
  workflows: string[];
  /** For `new`. With `pullLabels`, the branch needs an open pull request to count as a release branch. */
  cut?: { branch: string; label: string; pullLabels?: string[] };
  bumps: Bump[];
  /** As the config said at the time, so that all steps use the same settings. */
  conventions: Conventions & Pick<ReleasesConfig, 'assets'>;
}

/** A file of a job's artifacts, as it is published. */
export interface Asset {
  name: string;
  size: number;
  sha256: string;
  job: string;
  runId: number;
  attemptId: number;
  path: string;
}

export interface StepRecord {
  name: string;
  title: string;
  doneAt?: number;
  /** What came of it. */
  note?: string;
  url?: string;
}

export interface Release extends ReleaseRequest {
  id: number;
  repo: string;
  branch: string;
  status: Status;
  /** Why it was refused, has stopped or waits. */
  reason?: string;
  actor: string;
  createdAt: number;
  finishedAt?: number;
  plan?: ReleasePlan;
  steps: StepRecord[];
  /** The runs that built and tested it. */
  runs?: number[];
  assets?: Asset[];
  latest?: boolean;
  url?: string;
  /** The runs of its release workflows. */
  publishing?: number[];
}
