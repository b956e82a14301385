import { clip } from '../../infra/text/wording.ts';

/**
 * A pytest plugin that narrows the tests to a choice, and writes a line of JSON for each event as it happens.
 * JUnit would not do: pytest writes that at its end, so a crash or a hang would lose every result.
 */
export const pytestPlugin = `
import json, os
import pytest

with open(os.environ["FORKWRIGHT_PYTEST_ORDERS"], encoding="utf-8") as file:
    orders = json.load(file)
events = open(orders["events"], "a", encoding="utf-8")
names = {}
state = {}


def tell(event, **fields):
    events.write(json.dumps(dict(fields, event=event)) + "\\n")
    events.flush()


def name_of(path, node_id):
    inside = os.path.relpath(os.path.realpath(str(path)), orders["folder"])
    return "::".join([inside] + node_id.split("::", 1)[1:])


def is_chosen(name):
    return (
        ("only" not in orders or name in orders["only"])
        and ("prefixes" not in orders or name.startswith(tuple(orders["prefixes"])))
        and not name.startswith(tuple(orders.get("withoutPrefixes", ())))
    )


def details(report):
    if report.passed:
        return {}
    if hasattr(report, "wasxfail"):
        return {"reason": "expected to fail. " + report.wasxfail}
    if isinstance(report.longrepr, tuple):
        return {"reason": report.longrepr[2].replace("Skipped: ", "", 1)}
    text = report.longreprtext
    crash = getattr(report.longrepr, "reprcrash", None)
    printed = ["--- %s\\n%s" % (title, content[-2000:]) for title, content in report.sections]
    return {
        "reason": crash.message if crash else text.strip().split("\\n")[-1],
        "info": "\\n".join([text[-12000:]] + printed),
    }


def pytest_load_initial_conftests(early_config, args):
    # Tests of one folder share a cluster, so xdist must not spread them.
    if early_config.pluginmanager.hasplugin("xdist"):
        args.extend(["-n", "0"])


def pytest_configure(config):
    state["root"] = str(getattr(config, "rootpath", None) or config.rootdir)
    tell("configured")


def pytest_collectreport(report):
    if not report.passed:
        path = os.path.join(state["root"], report.nodeid.split("::")[0])
        tell("uncollected", name=name_of(path, report.nodeid), outcome=report.outcome, **details(report))


def pytest_deselected(items):
    state["deselected"] = len(items)


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_collection_modifyitems(items):
    yield
    for item in items:
        names[item.nodeid] = name_of(getattr(item, "path", None) or item.fspath, item.nodeid)
    found = len(items) + state.get("deselected", 0)
    items[:] = [item for item in items if is_chosen(names[item.nodeid])]
    tell("collected", names=[names[item.nodeid] for item in items], found=found)


def pytest_runtest_logstart(nodeid):
    state["shared"] = False
    tell("started", name=names[nodeid])


def pytest_fixture_post_finalizer(fixturedef):
    if fixturedef.scope != "function":
        state["shared"] = True


def pytest_runtest_logreport(report):
    fields = dict(details(report), shared=report.when == "teardown" and state.get("shared", False))
    tell("phase", name=names[report.nodeid], phase=report.when, outcome=report.outcome, seconds=report.duration, **fields)


def pytest_keyboard_interrupt(excinfo):
    own = [entry for entry in excinfo.traceback if not any(part in str(entry.path) for part in ("_pytest", "pluggy"))]
    tell("interrupted", info="".join(map(str, own))[-12000:])
`;

interface Report {
  name: string;
  outcome: 'passed' | 'failed' | 'skipped' | 'rerun';
  reason?: string;
  info?: string;
}

export type PytestEvent =
  | { event: 'configured' }
  | ({ event: 'uncollected' } & Report)
  | { event: 'collected'; names: string[]; found: number }
  | { event: 'started'; name: string }
  // `shared` is a teardown that also ended a fixture of the class, module or session.
  | ({ event: 'phase'; phase: 'setup' | 'call' | 'teardown'; seconds: number; shared: boolean } & Report)
  | { event: 'interrupted'; info: string };

export type EventNamed<Name> = Extract<PytestEvent, { event: Name }>;

export function ofKind<Name extends PytestEvent['event']>(events: readonly PytestEvent[], name: Name) {
  return events.filter((event): event is EventNamed<Name> => event.event === name);
}

export const firstLine = (text = '') =>
  clip(text.trim().split('\n', 1)[0] ?? '', 500).replace(/^E\s+/, '') || undefined;

/** Says which package is missing, if that is what Python's last error is about. */
export function missingPackage(output: string): string | undefined {
  const error = output.split('\n').findLast((line) => /^(E +)?\w+Error: /.test(line));
  const name = /No module named '(\w+)'/.exec(error ?? '')?.[1];
  return name && `Python has no package "${name}". Install the one that provides it`;
}
