import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { decodeText } from '../../infra/text/decode.ts';
import { JobError, type JobFacts } from '../context.ts';
import { filesUnder, type LeftOut } from '../suites/left-out.ts';

export interface Test {
  /** Its file's name without the extension. */
  name: string;
  /** From the repository's root, as is `reference`. */
  file: string;
  /** Absent when it has none. */
  reference?: string;
  tags: string[];
  /** The least and the most that each random setting may be. */
  limits?: Record<string, [number, number]>;
  /** Why it does not run in this job. */
  skip?: string;
}

export interface Selection {
  tests: string;
  skipTags: string[];
  facilities: string[];
  fast?: boolean;
  stateful?: boolean;
  /** `asan`, `debug`. */
  variant?: string;
}

const extension = /\.(sql|sh|py|expect)(\.j2)?$/;
const facilities = ['zookeeper', 'replica', 'shard'];

export function testAt(file: string): Test {
  return { name: basename(file).replace(extension, ''), file, tags: [] };
}

function tagsOf(source: string): string[] {
  const listed = /^[ \t]*(?:--|#)[ \t]*Tags:(.*)/m.exec(source)?.[1] ?? '';
  return listed.split(',').flatMap((tag) => tag.trim() || []);
}

/** `-- Random settings limits: max_threads=(1, 4); max_block_size=(8192, None)`. */
function limitsOf(source: string): Test['limits'] {
  const listed = /^[ \t]*(?:--|#)[ \t]*Random settings limits:(.*)/m.exec(source)?.[1] ?? '';
  const bound = (text: string | undefined, none: number) =>
    Number.isNaN(Number(text)) ? none : Number(text);
  const limits = [...listed.matchAll(/\b(\w+)\s*=\s*\(\s*([^(,\s]+)\s*,\s*([^()\s]+)\s*\)/g)];
  return Object.fromEntries(
    limits.map(([, name, least, most]) => [name, [bound(least, -Infinity), bound(most, Infinity)]]),
  );
}

function whySkipped({ tags }: Test, selection: Selection, someAreStateful: boolean): string | undefined {
  const { skipTags, fast, stateful, variant } = selection;
  const refused = [
    'disabled',
    `no-${variant}`,
    ...(variant?.endsWith('san') ? ['no-sanitizers'] : []),
    ...skipTags,
    ...(fast ? ['no-fasttest', 'long'] : []),
    ...(stateful ? [] : ['stateful']),
  ];
  const tag = tags.find((each) => refused.includes(each));
  if (tag) return `tagged ${tag}`;
  // A folder in which no test says so, like upstream's old 1_stateful, is stateful as a whole.
  if (stateful && someAreStateful && !tags.includes('stateful')) return 'not tagged stateful';
  const lacking = tags.find((each) => facilities.includes(each) && !selection.facilities.includes(each));
  return lacking && `tagged ${lacking}, which is not among the job's "facilities"`;
}

/** The tests of a folder, by name. What lies in its subfolders is their data. */
export function findTests(root: string, selection: Selection): Test[] {
  const folder = selection.tests;
  const factsOf = (path: string) => statSync(join(root, path), { throwIfNoEntry: false });
  if (!factsOf(folder)?.isDirectory()) throw new JobError(`tests: "${folder}" is not a folder`);
  const names = new Set(readdirSync(join(root, folder)).sort());
  const tests = new Map<string, Test>();
  for (const name of names) {
    const test = testAt(join(folder, name));
    // Upstream's runner leaves rendered templates behind as .gen files.
    if (
      !extension.test(name) ||
      /^\.|\.gen\.\w+$|^shell_config\.sh$/.test(name) ||
      !factsOf(test.file)?.isFile()
    )
      continue;
    const twin = tests.get(test.name);
    if (twin)
      throw new JobError(`${twin.file} and ${test.file} would share a name and a reference. Rename one`);
    const reference = [`${test.name}.reference.j2`, `${test.name}.reference`].find((each) => names.has(each));
    const source = decodeText(readFileSync(join(root, test.file)));
    const [tags, limits] = [tagsOf(source), limitsOf(source)];
    tests.set(test.name, { ...test, tags, limits, reference: reference && join(folder, reference) });
  }
  if (tests.size === 0) throw new JobError(`tests: "${folder}" has no .sql, .sh, .py or .expect file`);

  const someAreStateful = [...tests.values()].some((test) => test.tags.includes('stateful'));
  return [...tests.values()].map((test) => ({
    ...test,
    skip: names.has(`${test.name}.disabled`)
      ? `turned off by ${test.name}.disabled`
      : whySkipped(test, selection, someAreStateful),
  }));
}

/** A reference shows that a test was meant. Any other file may be a test's data. */
export function leftOut({ root, options: { tests } }: JobFacts<{ tests: string }>): LeftOut {
  const files = filesUnder(join(root, tests)).filter((file) => !/\.gen\.\w+$/.test(file));
  const stemOf = (file: string) => file.replace(/\.\w+(\.j2)?$/, '');
  const run = new Set(files.filter((file) => !file.includes('/') && extension.test(file)).map(stemOf));
  const meant = new Set(files.filter((file) => /\.reference(\.j2)?$/.test(file)).map(stemOf));
  return {
    paths: files
      .filter((file) => meant.has(stemOf(file)) && !run.has(stemOf(file)))
      .map((file) => join(tests, file)),
    advice: `A test is a .sql, .sh, .py or .expect file directly in ${tests}`,
  };
}

/** The build that a job tests, for the tags that skip on one. */
export function variantOf(job: {
  matrix: Record<string, string>;
  env?: Record<string, string>;
}): string | undefined {
  return job.matrix.sanitizer ?? job.env?.FORKWRIGHT_SANITIZER;
}
