import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { decodeText } from '../../infra/text/decode.ts';
import { matchesName, pathFilter } from '../../infra/text/globs.ts';
import type { Result } from '../../reports/result.ts';
import { JobError, type JobFacts } from '../context.ts';
import { byFolder, filesUnder, isDocument, type LeftOut } from '../suites/left-out.ts';
import type { IntegrationOptions } from './kind.ts';

/** What is sharded: a folder, whose tests share a cluster, a file that lies beside the folders, or a file that is spread alone. */
export interface Unit {
  name: string;
  /** From the repository's root. */
  path: string;
  /** Its pytest files, from the root. */
  files: string[];
}

/** Some of a unit's tests: those named, those with or without one of some prefixes, or all. */
export interface Choice {
  only?: string[];
  prefixes?: string[];
  withoutPrefixes?: string[];
}

export interface Ran {
  tests: Result[];
  /** What is red and is not tried again: a hang, or a failure outside any test. */
  faults: Result[];
}

/** What differs between pytest and a command of the user's. */
export interface Harness {
  run(unit: Unit, choice: Choice): Promise<Ran>;
}

const isPytestFile = (name: string) => /^(test.*|.*_test)\.py$/.test(name);
const isTestFile = (name: string) => /^test|[._-](test|spec)s?\./i.test(name);

function entriesOf(root: string, folder: string) {
  return readdirSync(join(root, folder))
    .filter((name) => !/^(\.|_instances|__pycache__$|node_modules$)/.test(name))
    .sort()
    .flatMap((name) => {
      const path = posix.join(folder, name);
      const found = statSync(join(root, path), { throwIfNoEntry: false });
      return found ? { name, path, isFolder: found.isDirectory() } : [];
    });
}

type Job = JobFacts<IntegrationOptions>;

function filesIn(root: string, entry: { path: string; isFolder: boolean }): string[] {
  return entry.isFolder ? entriesOf(root, entry.path).flatMap((below) => filesIn(root, below)) : [entry.path];
}

/** Whether `exclude` names this path from `tests`, or a folder above it. */
function isExcluded({ exclude }: IntegrationOptions, name: string): boolean {
  return name.split('/').some((_, depth, parts) => matchesName(exclude, parts.slice(0, depth + 1).join('/')));
}

function unitsOf({ root, command, options }: Job, tests: string): Unit[] {
  if (!statSync(join(root, tests), { throwIfNoEntry: false })?.isDirectory()) {
    throw new JobError(`tests: ${tests} is not a folder`);
  }
  const entries = entriesOf(root, tests).filter(({ name }) => !matchesName(options.exclude, name));
  const nameOf = (path: string) => posix.relative(tests, path);
  const matches = options.files && pathFilter(options.files);
  const isTest = (path: string) =>
    matches
      ? matches(nameOf(path)) && !isExcluded(options, nameOf(path))
      : isPytestFile(posix.basename(path));
  if (!command) {
    const folders = entries
      .map((entry) => ({ name: entry.name, path: entry.path, files: filesIn(root, entry).filter(isTest) }))
      .filter(({ files }) => files.length > 0);
    if (options.spread !== 'file') return folders;
    return folders.flatMap(({ files }) => files).map((path) => ({ name: nameOf(path), path, files: [path] }));
  }
  const paths = matches
    ? entries.flatMap((entry) => filesIn(root, entry)).filter(isTest)
    : entries.filter(({ name, isFolder }) => isFolder || isTestFile(name)).map(({ path }) => path);
  return paths.map((path) => ({ name: nameOf(path), path, files: [] }));
}

const pathsOf = (units: readonly Unit[], tests: string) =>
  units
    .flatMap(({ path, files }) => (files.length > 0 ? files : path))
    .map((path) => posix.relative(tests, path));

export function findUnits(job: Job): Unit[] {
  const { tests, files = [] } = job.options;
  if (!tests) return [{ name: 'command', path: '.', files: [] }];
  const units = unitsOf(job, tests);
  const idle = files.find((glob) => !glob.startsWith('!') && !pathsOf(units, tests).some(pathFilter([glob])));
  if (idle) {
    throw new JobError(
      `files: "${idle}" matches no file. Write it as a path from ${tests}, and see that "exclude" allows it`,
    );
  }
  if (units.length > 0) return units;
  const wanted = job.command ? 'subfolder or test file' : 'test*.py or *_test.py';
  throw new JobError(`there are no tests: ${tests} has no ${wanted}. Name the tests in "files"`);
}

/** The entry of `tests` that a path from there is in. */
export const topOf = (name: string) => name.replace(/\/.*/s, '');

const definesTest = (file: string) =>
  file.endsWith('.py') && /^[ \t]*(async )?def test/m.test(decodeText(readFileSync(file)));

/** What is in no unit, and was not excluded on purpose. */
export function leftOut(job: Job): LeftOut {
  const { root, command, options } = job;
  const { tests, files = [] } = options;
  const advice = 'Name tests in "files", and the rest in "exclude"';
  if (!tests) return { paths: [], advice };
  const taken = pathsOf(unitsOf(job, tests), tests);
  const isTaken = new Set(taken);
  const isAllowed = pathFilter(['.', ...files.filter((glob) => glob.startsWith('!'))]);
  const others = filesUnder(join(root, tests)).filter(
    (name) =>
      !isTaken.has(name) &&
      !isTaken.has(topOf(name)) &&
      !/(^|\/)_instances/.test(name) &&
      !isDocument(name) &&
      isAllowed(name) &&
      !isExcluded(options, name),
  );
  // pytest's tests have their data and their modules beside them.
  const used = new Set(taken.map(topOf));
  const mayBeTest = (name: string) =>
    (name.includes('/') && !used.has(topOf(name))) || definesTest(join(root, tests, name));
  const paths = byFolder(command ? others : others.filter(mayBeTest), taken);
  return { paths: paths.map((name) => posix.join(tests, name)), advice };
}
