import { JobError } from '../context.ts';

/** What is timed as one query. */
export interface Work {
  /** Usually one. Their times are added up. */
  statements: string[];
  /** They are scripts for bash. */
  shell?: true;
}

/** One file of tests, with its substitutions expanded. */
export interface PerformanceTest {
  /** The least change that counts, where the file sets one. */
  threshold?: number;
  /** It is tagged `long`. */
  long?: true;
  settings: Record<string, string>;
  /** Tables that must be there already. */
  requiredTables: string[];
  setup: string[];
  queries: Work[];
  teardown: string[];
}

/** For the statements of one file once expanded, and for the statements of all files. */
export const limits = { statements: 10_000, characters: 32_000_000, inJob: 100_000 };

export function badFile(file: string, line: number, problem: string): JobError {
  return new JobError(`${file}:${line}: ${problem}`);
}
