import type { z } from 'zod';
import type { ShellCommand } from './config/fields.ts';
import type { JobContext, JobFacts, Outcome, Request } from './context.ts';
import type { LeftOut } from './suites/left-out.ts';

export interface ListedTest {
  name: string;
  /** Why it would not run. */
  skip?: string;
  /** Why its file cannot be read. A run reports that as this test's result. */
  problem?: string;
  /** What it is sharded by, when that is not its name. */
  unit?: string;
}

/** What a kind's `run.ts` exports. It is loaded only where a job runs. */
export interface Implementation<Options> {
  run(context: JobContext<Options>): Promise<Outcome>;
  /** The tests of all shards together, found without starting anything. */
  list?(job: JobFacts<Options>): Promise<ListedTest[]>;
  /** For a kind that finds its tests by their names. */
  leftOut?(job: JobFacts<Options>): LeftOut;
}

export type OptionsOf<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

/** What a kind's `kind.ts` defines. Every command loads that file, so keep its imports light. */
export interface JobKind<Name extends string = string, Shape extends z.ZodRawShape = z.ZodRawShape> {
  name: Name;
  /** For the status table, when the job has no description of its own. */
  description: string;
  command: 'required' | 'optional' | 'refused';
  /** Its own fields of the config. Each needs a `.describe()`. */
  options: Shape;
  /** The files and folders that its fields name. They must exist, and are always among its inputs. */
  paths?(options: OptionsOf<Shape>): { field: string; path: string }[];
  /** What is wrong with one variant of a job, as sentences that start with a field's name. */
  check?(job: {
    options: OptionsOf<Shape>;
    command?: ShellCommand;
    matrix: Record<string, string>;
  }): string[];
  /** The parts of a request that change what it does. */
  heeds?: readonly (keyof Request)[];
  /**
   * The older commit that it compares with: `base`, `release` or a revision. What the job needs is then
   * built at that commit too, and arrives as `context.baseline`.
   */
  baseline?(options: OptionsOf<Shape>): string | undefined;
  /** Whether it looks at `context.change`. Its result is then never cached. */
  readsChange?(options: OptionsOf<Shape>): boolean;
  /** It gets `context.change` too, but only its `inputs` decide whether it runs again. */
  toldOfChange?: boolean;
  /** Its fields that cannot change a result, and so are no part of a cache key. */
  unkeyed?: readonly string[];
  /** It reads the reports that `results` names by itself, as `context.results`, and so can try their failures again. */
  readsResults?: boolean;
  /** Nothing else may run on the runner beside it. */
  exclusive?(options: OptionsOf<Shape>): boolean;
  /** It keeps its state at a fixed place in the tree. Under `forkwright run`, where jobs share one tree, it is `exclusive`. */
  ownsTree?: boolean;
  /** The row of the status table that it shares with its like, for a kind whose variants are jobs of their own. */
  rowOf?(name: string): string;
  /** It works from the runner's own process, starts none of the repository's code there, and takes no `image`. */
  onHost?: boolean;
}

export interface RegisteredKind<Name extends string = string, Shape extends z.ZodRawShape = z.ZodRawShape>
  extends JobKind<Name, Shape> {
  load(): Promise<Implementation<OptionsOf<Shape>>>;
}

export function defineKind<const Name extends string, Shape extends z.ZodRawShape>(
  kind: JobKind<Name, Shape>,
): JobKind<Name, Shape> {
  return kind;
}
