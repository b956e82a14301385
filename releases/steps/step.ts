import type { ReleaseServices } from '../plan/runs.ts';
import type { Release, ReleasePlan, StepRecord } from '../release.ts';

export interface ReleaseContext extends ReleaseServices {
  /** What a step adds to it is stored when the step ends. */
  release: Release;
  plan: ReleasePlan;
  /** The release's scratch folder. It may be emptied between any two steps. */
  folder: string;
  publicUrl?: string;
}

export type StepOutcome = Pick<StepRecord, 'note' | 'url'> | { waiting: string };

/**
 * A step checks what exists before it writes, so it can be repeated after a crash at any point. A `UsageError` stops
 * the release until a person resumes it; after any other error the step is tried again.
 */
export type ReleaseStep = (context: ReleaseContext) => Promise<StepOutcome>;
