import { realpathSync } from 'node:fs';
import { join, sep } from 'node:path';
import { describeExit } from '../../infra/process/start.ts';
import { JobError } from '../context.ts';
import type { ListedTest } from '../kind.ts';
import { firstLine, missingPackage, ofKind } from './pytest-plugin.ts';
import { findPytest, type PytestHost, runSession, type Session } from './pytest-session.ts';
import { topOf, type Unit } from './units.ts';

/** Why pytest ended early, from the end of what it printed. */
function whyEnded({ tail, exit }: Session): string {
  const lines = tail.split('\n').filter((line) => line.trim());
  const said = lines.findLast((line) => /error/i.test(line)) ?? lines.at(-1);
  return missingPackage(tail) ?? firstLine(said) ?? `it ended with ${describeExit(exit)}`;
}

const broken = (unit: Unit, problem: string): ListedTest => ({ name: unit.name, unit: unit.name, problem });

/** The tests' names, in pytest's order. A file that cannot be loaded stands for its tests. */
export async function listPytests(host: PytestHost, units: readonly Unit[]): Promise<ListedTest[]> {
  const pytest = await findPytest(host);
  const root = realpathSync(host.root);

  /** Before it looks at any test, pytest loads each `conftest.py` above them, and stops at the first that fails. */
  async function afterFailedStart(some: readonly Unit[], session: Session): Promise<ListedTest[]> {
    const folder = /while loading conftest '(.*)conftest\.py'/.exec(session.head)?.[1];
    const isBelow = (path: string) => folder && `${join(root, path)}${sep}`.startsWith(folder);
    const hit = isBelow(host.options.tests ?? '') ? [] : some.filter(({ files }) => files.some(isBelow));
    if (hit.length === 0) throw new JobError(`pytest cannot start: ${whyEnded(session)}`);
    const rest = await collect(some.filter((unit) => !hit.includes(unit)));
    return [...hit.map((unit) => broken(unit, whyEnded(session))), ...rest];
  }

  async function collect(some: readonly Unit[]): Promise<ListedTest[]> {
    if (some.length === 0) return [];
    // Rewriting the asserts of every file takes longer than all the rest.
    const argv = [
      ...pytest,
      '--collect-only',
      '-qq',
      '--assert=plain',
      ...some.flatMap(({ files }) => files),
    ];
    const session = await runSession({ ...host, log: () => undefined }, argv, {});
    if (ofKind(session.events, 'configured').length === 0) return afterFailedStart(some, session);
    const [collected] = ofKind(session.events, 'collected');
    if (!collected) {
      // Some file took pytest down with it. Halving finds that file in few starts.
      if (some.length === 1) return some.map((unit) => broken(unit, whyEnded(session)));
      const half = some.length >> 1;
      return [...(await collect(some.slice(0, half))), ...(await collect(some.slice(half)))];
    }
    const others = ofKind(session.events, 'uncollected').map(({ name, outcome, reason = '' }) =>
      outcome === 'skipped'
        ? { name, skip: firstLine(reason) }
        : {
            name,
            problem: missingPackage(reason) ?? firstLine(reason) ?? 'it cannot be loaded',
            mayClash: !missingPackage(reason),
          },
    );
    const found = [...collected.names.map((name) => ({ name })), ...others] as (ListedTest & {
      mayClash?: boolean;
    })[];
    const byUnit = new Map(some.map(({ name }) => [name, [] as typeof found]));
    for (const test of found) {
      const [file = ''] = test.name.split('::', 1);
      (byUnit.get(file) ?? byUnit.get(topOf(file)))?.push(test);
    }
    const listed: ListedTest[] = [];
    for (const unit of some) {
      const own = byUnit.get(unit.name) ?? [];
      // Two folders' `test.py` clash in one process, and not in the separate ones that they run in.
      if (some.length > 1 && own.some(({ mayClash }) => mayClash)) listed.push(...(await collect([unit])));
      else listed.push(...own.map(({ name, skip, problem }) => ({ name, skip, problem, unit: unit.name })));
    }
    return listed;
  }

  const place = new Map(units.map(({ name }, index) => [name, index]));
  const placeOf = ({ unit = '' }: ListedTest) => place.get(unit) ?? 0;
  return (await collect(units)).sort((a, b) => placeOf(a) - placeOf(b));
}
