import { posix } from 'node:path';
import type { Result } from '../../reports/result.ts';
import type { JobFacts } from '../context.ts';
import type { ListedTest } from '../kind.ts';
import { requested, testFilter } from '../suites/selection.ts';
import type { IntegrationOptions } from './kind.ts';
import { topOf, type Unit } from './units.ts';

type Job = JobFacts<IntegrationOptions>;

/** For the flaky check, the units that the change touches. Otherwise all. */
export function concerned({ options, change }: Job, units: Unit[]): Unit[] {
  if (options.check !== 'flaky') return units;
  // A file that is spread alone still uses the configs and the modules of its folder.
  const extentOf = ({ name, path }: Unit) =>
    options.spread === 'file' ? posix.join(options.tests ?? '', topOf(name)) : path;
  return units.filter((unit) =>
    change?.paths.some((changed) => `${changed}/`.startsWith(`${extentOf(unit)}/`)),
  );
}

/** Importing every test can take minutes, so `--test FILE.py::NAME` imports only where that file is. */
export function mayHoldAsked({ tests = [] }: Pick<Job['request'], 'tests'>, units: Unit[]): Unit[] {
  const holders = tests.map((pattern) => {
    const file = /^([\w./-]+\.py)::[^|]*$/.exec(pattern)?.[1];
    return units.filter(({ files }) => file && files.some((path) => path.endsWith(file)));
  });
  if (holders.length === 0 || holders.some((some) => some.length === 0)) return units;
  return units.filter((unit) => holders.some((some) => some.includes(unit)));
}

/**
 * A command's tests are not known before it runs, so its folders stand for them. A test's name starts with its
 * folder's, unless the folders run `together`: then a name that is no folder's may be in any of them.
 */
export function commandUnits({ request }: Job, units: readonly Unit[], together: boolean): ListedTest[] {
  const listed = units.map(({ name }) => ({ name }));
  const folders = request.tests?.map((pattern) => pattern.split('::', 1)[0] ?? '');
  const anywhere =
    together && folders?.some((folder) => !units.some(({ name }) => testFilter([folder])(name)));
  return requested(listed, { ...request, tests: anywhere ? undefined : folders }, 'folder');
}

/** Of what a command ran in these units, the tests that `--test` asked for. */
export function askedOf({ request }: Job, units: readonly Unit[], tests: Result[]): Result[] {
  const wanted = testFilter(request.tests);
  return units.some(({ name }) => wanted(name)) ? tests : tests.filter(({ name }) => wanted(name));
}
