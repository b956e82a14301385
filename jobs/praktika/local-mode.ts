/** What a script's `if` names when it decides on a check or on evidence, as Python's regular expressions. */
const checks = [
  String.raw`JobStages\.(CHECK_ERRORS|COLLECT_LOGS|DIAGNOSTICS|RETRIES|PACKAGE)\b`,
  String.raw`failed_suits|test_result_retries|dmesg\.log`,
];
const changedTests = String.raw`\.get_changed_(tests|files)\(`;
const clearsKernelLog = String.raw`clear_dmesg\(`;

interface Circumstances {
  /** The change is known and no `--test` was given, so a flaky check can find its own tests. */
  picksTests: boolean;
  contained: boolean;
}

const wanted = ({ picksTests, contained }: Circumstances) =>
  [...checks, ...(picksTests ? [changedTests] : []), ...(contained ? [clearsKernelLog] : [])].join('|');

/**
 * A `sitecustomize` module for the tree's Python.
 *
 * praktika's local mode keeps scripts away from AWS. ClickHouse's scripts also take it as leave to skip checks,
 * and have no flag that brings them back. So `Info.is_local_run` is answered for each `if` that asks: false where
 * the `if` decides on one of those checks, and true everywhere else. An `if` is known by the names that it uses,
 * which outlast its line number.
 */
export const localModeHook = (circumstances: Circumstances) => String.raw`
import importlib.machinery, os, sys

WANTED = ${JSON.stringify(wanted(circumstances))}
MUST_RUN = r"JobStages\.(CHECK_ERRORS|PACKAGE)\b"


def answers_for(path):
    """For each line of a condition in the file: the answer to is_local_run there."""
    import ast, re, tokenize

    with tokenize.open(path) as file:
        source = file.read()
    lines = source.split("\n")
    answers = {}
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, (ast.If, ast.IfExp, ast.Assert)):
            text = "\n".join(lines[node.lineno - 1 : node.end_lineno])
            local = not (isinstance(node, ast.If) and re.search(WANTED, text))
            for line in range(node.test.lineno, node.test.end_lineno + 1):
                answers[line] = local
    return answers, re.search(MUST_RUN, source) is not None


files = {}


def is_local_run(info):
    caller = sys._getframe(1)
    path = caller.f_code.co_filename
    if not os.path.isfile(path):
        return True
    if path not in files:
        files[path] = answers_for(path)
    answers, has_checks = files[path]
    if has_checks and caller.f_lineno not in answers:
        raise RuntimeError(
            f"{path}:{caller.f_lineno} reads is_local_run outside a condition, "
            "so Forkwright cannot tell which checks it would skip"
        )
    return answers.get(caller.f_lineno, True)


class Finder:
    """The tree imports its engine both as praktika and as ci.praktika."""

    @staticmethod
    def find_spec(name, path=None, target=None):
        if name.split(".")[-2:] != ["praktika", "info"]:
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, path)
        if spec:
            execute = spec.loader.exec_module

            def exec_module(module):
                execute(module)
                module.Info.is_local_run = property(is_local_run)

            spec.loader.exec_module = exec_module
        return spec


sys.meta_path.insert(0, Finder)

# This module hides the machine's own of the same name.
here = os.path.dirname(__file__)
hidden = importlib.machinery.PathFinder.find_spec(__name__, [path for path in sys.path if path != here])
if hidden:
    exec(hidden.loader.get_code(__name__), {"__name__": __name__, "__file__": hidden.origin})
`;
