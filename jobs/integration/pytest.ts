import { describeExit } from '../../infra/process/start.ts';
import { isRed, leaf, type Result } from '../../reports/result.ts';
import { type EventNamed, firstLine, missingPackage, ofKind } from './pytest-plugin.ts';
import { findPytest, type PytestHost, runSession, type Session } from './pytest-session.ts';
import type { Choice, Harness, Ran, Unit } from './units.ts';

function resultOf(name: string, phases: readonly EventNamed<'phase'>[]): Result {
  const durationMs = phases.reduce((sum, { seconds }) => sum + seconds * 1000, 0);
  const [failed, skipped, rerun] = ['failed', 'skipped', 'rerun'].map((wanted) =>
    phases.find(({ outcome }) => outcome === wanted),
  );
  const { phase, reason, info } = failed ?? skipped ?? rerun ?? {};
  const why = firstLine(reason);
  if (failed)
    return leaf(name, 'failed', { durationMs, info, reason: phase === 'call' ? why : `in ${phase}: ${why}` });
  if (skipped) return leaf(name, 'skipped', { durationMs, reason: why });
  // The project's own pytest-rerunfailures tried it again.
  const flaky = rerun && { flaky: true, reason: `flaky: passed on a retry. ${why}`, info };
  return leaf(name, 'passed', { durationMs, ...flaky });
}

function judge(unit: Unit, { events: all, exit, tail, hungAt }: Session, testTimeout: string): Ran {
  // What the interrupt itself caused is no verdict.
  const events = all.slice(0, hungAt);
  const ran: Ran = { tests: [], faults: [] };
  for (const { name, outcome, reason, info } of ofKind(events, 'uncollected')) {
    if (outcome === 'skipped') ran.tests.push(leaf(name, 'skipped', { reason: firstLine(reason) }));
    else ran.faults.push(leaf(name, 'failed', { reason: `cannot be loaded: ${firstLine(reason)}`, info }));
  }
  const hang = {
    reason: `hung: still running after ${testTimeout}`,
    info: ofKind(all, 'interrupted')[0]?.info || tail,
  };
  const phases = ofKind(events, 'phase');
  let endedInTest = false;
  for (const name of new Set(ofKind(events, 'started').map((event) => event.name))) {
    const own = phases.filter((phase) => phase.name === name);
    const result = resultOf(name, own);
    endedInTest = own.at(-1)?.phase !== 'teardown';
    // pytest blames a shared fixture on the last test, whose pass alone would say nothing about it.
    if (own.some(({ shared, outcome }) => shared && outcome === 'failed')) ran.faults.push(result);
    else if (!endedInTest) ran.tests.push(result);
    else if (hungAt !== undefined) ran.faults.push({ ...result, status: 'failed', ...hang });
    else {
      const reason = `pytest ended during it: ${describeExit(exit)}`;
      ran.tests.push({ ...result, status: 'failed', reason, info: tail, fatal: true });
    }
  }
  if (endedInTest) return ran;

  const [collected] = ofKind(events, 'collected');
  const explained = exit.code === 1 && [...ran.tests, ...ran.faults].some(({ status }) => isRed(status));
  // 5 is pytest's "no tests ran", which our own choice of tests can cause.
  const clean = collected && (exit.code === 0 || exit.code === 5 || explained);
  if (hungAt !== undefined) {
    ran.faults.push(
      leaf(unit.name, 'failed', { ...hang, reason: `hung ${collected ? 'after' : 'before'} its tests` }),
    );
  } else if (!clean) {
    const reason = `pytest ended with ${describeExit(exit)} ${collected ? 'outside any test' : 'before it found the tests'}`;
    const cause = collected ? undefined : missingPackage(tail);
    ran.faults.push(
      leaf(unit.name, 'failed', { reason: cause ? `${reason}: ${cause}` : reason, info: tail }),
    );
  } else if (collected.found === 0 && ran.tests.length + ran.faults.length === 0) {
    const reason = 'ran nothing: pytest found no test in it. If it has none, add it to "exclude"';
    ran.faults.push(leaf(unit.name, 'error', { reason, info: tail }));
  }
  return ran;
}

export async function pytestHarness(host: PytestHost, signal: AbortSignal): Promise<Harness> {
  const pytest = await findPytest(host);

  const busy = new Set<number>();

  /** Files of one folder may run at once. Suites that are written for pytest-xdist keep them apart by this name. */
  async function asWorker(argv: string[], choice: Choice): Promise<Session> {
    if (host.options.spread !== 'file') return runSession(host, argv, choice);
    let worker = 0;
    while (busy.has(worker)) worker++;
    busy.add(worker);
    return runSession(host, argv, choice, { PYTEST_XDIST_WORKER: `gw${worker}` }).finally(() =>
      busy.delete(worker),
    );
  }

  /** A crash or a hang takes pytest with it, so it is started again on the tests that are left. */
  async function run(unit: Unit, choice: Choice): Promise<Ran> {
    const { only } = choice;
    const folder = unit.path.length - unit.name.length;
    const files = unit.files.filter(
      (file) => only?.some((name) => name.startsWith(file.slice(folder))) ?? true,
    );
    // -rA prints what passing tests printed too, where a sanitizer's report may be.
    const session = await asWorker(
      [...pytest, '-v', '-rA', ...(files.length > 0 ? files : unit.files)],
      choice,
    );
    const ran = judge(unit, session, host.options.testTimeout);
    if (signal.aborted) {
      const ended = ofKind(session.events, 'phase').filter(({ phase }) => phase === 'teardown');
      const done = new Set(ended.map(({ name }) => name));
      const stopped = ({ name }: Result) =>
        leaf(name, 'failed', { reason: 'was running when the job was stopped' });
      return { tests: ran.tests.map((test) => (done.has(test.name) ? test : stopped(test))), faults: [] };
    }
    const begun = new Set(ofKind(session.events.slice(0, session.hungAt), 'started').map(({ name }) => name));
    const left = (ofKind(session.events, 'collected')[0]?.names ?? []).filter((name) => !begun.has(name));
    if (left.length === 0) return ran;
    if (begun.size === 0) {
      const never = left.map((name) => leaf(name, 'error', { reason: 'pytest found it and never ran it' }));
      return { ...ran, faults: [...ran.faults, ...never] };
    }
    const rest = await run(unit, { only: left });
    return { tests: [...ran.tests, ...rest.tests], faults: [...ran.faults, ...rest.faults] };
  }
  return { run };
}
