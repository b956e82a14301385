import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { decodeText } from '../../infra/text/decode.ts';
import { JobError, type JobFacts } from '../context.ts';
import { filesUnder, type LeftOut } from '../suites/left-out.ts';
import { type TagRules, tagsOf, whySkipped } from './tags.ts';

export interface Test {
  /** Its file's name without the extension, or with it when two tests would share the name. */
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

export interface Selection extends TagRules {
  tests: string;
  skipContaining?: string[];
}

const extension = /\.(sql|sh|py|expect)(\.j2)?$/;

export function testAt(file: string): Test {
  return { name: basename(file).replace(extension, ''), file, tags: [] };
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

/** Nothing for a folder and the like. A file that cannot be read is an empty test, whose run then says why. */
function sourceAt(path: string): string | undefined {
  try {
    return statSync(path).isFile() ? decodeText(readFileSync(path)) : undefined;
  } catch {
    return '';
  }
}

/** The tests of a folder, by name. What lies in its subfolders is their data. */
export function findTests(root: string, selection: Selection): Test[] {
  const folder = selection.tests;
  if (!statSync(join(root, folder), { throwIfNoEntry: false })?.isDirectory())
    throw new JobError(`tests: "${folder}" is not a folder`);
  const names = new Set(readdirSync(join(root, folder)).sort());
  const found = [...names].flatMap((name) => {
    // Upstream's runner leaves rendered templates behind as .gen files.
    if (!extension.test(name) || /^\.|\.gen\.\w+$|^shell_config\.sh$/.test(name)) return [];
    const source = sourceAt(join(root, folder, name));
    if (source === undefined) return [];
    const tags = [...tagsOf(source), ...(name.includes('.cloud.') ? ['cloud'] : [])];
    const unwanted = selection.skipContaining?.find((text) => source.includes(text));
    return { ...testAt(join(folder, name)), tags, limits: limitsOf(source), unwanted };
  });
  if (found.length === 0) throw new JobError(`tests: "${folder}" has no .sql, .sh, .py or .expect file`);

  const sharers = new Map<string, number>();
  for (const { name } of found) sharers.set(name, (sharers.get(name) ?? 0) + 1);
  const someAreStateful = found.some((test) => test.tags.includes('stateful'));
  return found.map(({ name, unwanted, ...test }) => {
    const shared = sharers.get(name) !== 1;
    const references = [`${name}.reference.j2`, `${name}.reference`];
    if (shared && !test.file.endsWith('.j2')) references.reverse();
    const reference = references.find((each) => names.has(each));
    return {
      ...test,
      name: shared ? basename(test.file) : name,
      reference: reference && join(folder, reference),
      skip: names.has(`${name}.disabled`)
        ? `turned off by ${name}.disabled`
        : (whySkipped(test.tags, selection, someAreStateful) ??
          (unwanted && `it has "${unwanted}", which is in the job's "skipContaining"`)),
    };
  });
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
