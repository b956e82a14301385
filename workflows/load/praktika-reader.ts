/** Among the files that the reader is given, this one says what it is asked. No path of a tree is empty. */
export const questionFile = '';

/**
 * A Python program. It writes the files on its standard input to the current folder, imports their workflows with
 * the tree's own engine, and prints an Evaluation as its last line: the definitions, or what one workflow's filter hooks say.
 * It keeps well-meant code from calling upstream's services. It is no sandbox: trust decides where it runs.
 */
export const praktikaReader = String.raw`
import dataclasses, hashlib, importlib, importlib.util, json, os, re, sys, time, traceback
from pathlib import Path

root = os.getcwd()
files = json.load(sys.stdin)
question = json.loads(files.pop(""))
answers = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)
reached = []
asked_labels = set()
looked_at = {}
refused = {"socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"}
programs = {"subprocess.Popen", "os.system", "os.exec", "os.posix_spawn"}


def note_look(path, lists=False):
    """Notes a path that the tree's own code asks about. Imports and the engine's own searches do not count."""
    if not isinstance(path, (str, os.PathLike)):
        return
    frame = sys._getframe()
    while frame and not frame.f_code.co_filename.startswith(root + os.sep):
        if "importlib" in frame.f_code.co_filename:
            return
        frame = frame.f_back
    if not frame:
        return
    in_engine = "praktika" in os.path.relpath(frame.f_code.co_filename, root).split(os.sep)[:-1]
    name = os.path.relpath(os.fspath(path) or ".", root)
    if name.split(os.sep)[0] != "..":
        looked_at[name] = looked_at.get(name) or (lists and not in_engine)


def watching_paths(stat):
    def watched(path, *arguments, **options):
        note_look(path)
        return stat(path, *arguments, **options)

    return watched


def unseen_paths(settings):
    own = [os.path.relpath(getattr(settings, "TEMP_DIR", "ci/tmp")), "ci/tmp", ".git", "no-programs"]
    names = [name for name, listed in list(looked_at.items()) if listed or not os.path.lexists(name)]
    return sorted(name for name in names if not any((name + "/").startswith(each + "/") for each in own))


def audit(event, arguments):
    if event in ("open", "os.listdir", "os.scandir"):
        note_look(arguments[0] or ".", event != "open")
    if event in programs:
        reached.append("program")
    elif event in refused:
        reached.append("network")
    if event in refused:
        raise PermissionError("the network and other programs are not available while workflows are read")


def write(name, text):
    path = Path(name)
    if not path.is_absolute() and ".." not in path.parts:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


class Labels(list):
    """Notes which labels the hooks look for. Any other use may depend on every label."""

    def __contains__(self, label):
        asked_labels.add(str(label))
        return list.__contains__(self, label)


def depends_on_all(name):
    def method(self, *arguments):
        asked_labels.add("*")
        return getattr(list, name)(self, *arguments)

    setattr(Labels, name, method)


for name in ("__iter__", "__len__", "__getitem__", "__eq__", "__add__", "count", "index", "copy"):
    depends_on_all(name)


def watching_labels(loads):
    def watched(*arguments, **options):
        value = loads(*arguments, **options)
        if isinstance(value, dict) and isinstance(value.get("PR_LABELS"), list):
            value["PR_LABELS"] = Labels(value["PR_LABELS"])
        return value

    return watched


def engine_part(module, name):
    if importlib.util.find_spec("praktika") and importlib.util.find_spec("praktika." + module):
        return getattr(importlib.import_module("praktika." + module), name, None)


def default_of(field):
    return field.default if field.default_factory is dataclasses.MISSING else field.default_factory()


def write_environment(settings):
    """Each version of the engine refuses the fields that it does not know."""
    given = question["environment"]
    schema = engine_part("_environment", "_Environment")
    if dataclasses.is_dataclass(schema):
        fields = dataclasses.fields(schema)
        wanted = [f.name for f in fields if f.name in given or default_of(f) is dataclasses.MISSING]
        given = {name: given.get(name, "") for name in wanted}
    write(os.path.join(getattr(settings, "TEMP_DIR", "ci/tmp"), "environment.json"), json.dumps(given))
    # Older engines keep the changed files here.
    if getattr(settings, "CUSTOM_DATA_FILE", None):
        write(settings.CUSTOM_DATA_FILE, json.dumps(question["environment"]["JOB_KV_DATA"]))


def load(settings):
    def listed(setting):
        return [Path(name).name for name in getattr(settings, setting, None) or []]

    enabled, disabled = listed("ENABLED_WORKFLOWS"), listed("DISABLED_WORKFLOWS")
    for path in sorted(Path("ci/workflows").glob("*.py")):
        if path.name in disabled or (enabled and path.name not in enabled):
            continue
        spec = importlib.util.spec_from_file_location(path.stem, path.resolve())
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        yield from getattr(module, "WORKFLOWS", [])


def plain(value):
    """JSON, with the names of the fields that are not at their defaults in "set"."""
    if value is None or isinstance(value, (bool, int, float)):
        return value
    if isinstance(value, (str, Path)):
        return str(value).replace(root, ".")
    if isinstance(value, (list, tuple, set)):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if callable(value):
        return {"function": getattr(value, "__name__", type(value).__name__)}
    if not hasattr(value, "__dict__"):
        return str(value)
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else []
    defaults = {field.name: default_of(field) for field in fields}
    own = {name: getattr(value, name) for name in [*defaults, *vars(value)] if not name.startswith("_")}
    changed = [name for name, item in own.items() if item and item != defaults.get(name)]
    return dict(plain(own), set=changed)


def ask_hooks(workflow):
    # Hooks check that a changed test is still there. An empty file must not hide a module.
    for name in question["present"]:
        is_module = name.endswith(".py") and ("/" not in name or name.endswith("/__init__.py"))
        if not is_module and not os.path.lexists(name):
            try:
                write(name, "")
            except OSError:
                pass
    # The pull request's words could reach a shell.
    refused.update(programs)
    skips, undecided = [], []
    for job in workflow.jobs:
        for hook in workflow.workflow_filter_hooks:
            del reached[:]
            try:
                skip, reason = hook(job.name)
            except Exception:
                if not reached:
                    raise
                undecided.append(job.name)
                continue
            if skip and "program" in reached:
                undecided.append(job.name)
            elif skip:
                skips.append([job.name, str(reason or "")])
                break
    return {"skips": skips, "undecided": undecided, "labels": sorted(asked_labels)}


def answer():
    for name, text in files.items():
        write(name, text)
    write("ci/tmp/environment.json", json.dumps(question["environment"]))
    sys.path[:0] = [root, os.path.join(root, "ci")]
    os.environ["PATH"] = os.path.join(root, "no-programs")
    # Nothing is worth waiting for here, and the answer must not depend on this machine's memory.
    time.sleep = lambda seconds: None
    sysconf = os.sysconf
    os.sysconf = lambda name: (64 << 30) // sysconf("SC_PAGE_SIZE") if name == "SC_PHYS_PAGES" else sysconf(name)
    json.loads = watching_labels(json.loads)
    os.stat, os.lstat = watching_paths(os.stat), watching_paths(os.lstat)
    sys.addaudithook(audit)

    settings = engine_part("settings", "Settings")
    write_environment(settings)
    workflows = list(load(settings))
    if "filter" in question:
        return ask_hooks(next(each for each in workflows if each.name == question["filter"]))
    return {
        "workflows": plain(workflows),
        "mainBranch": getattr(settings, "MAIN_BRANCH", None),
        "tempDir": plain(getattr(settings, "TEMP_DIR", None)),
        "submodules": re.findall(r"(?m)^\s*path\s*=\s*(.*\S)", files.get(".gitmodules", "")),
        "reachedOut": bool(reached),
        "digest": hashlib.sha256(json.dumps(files, sort_keys=True).encode()).hexdigest(),
        "lookedAt": unseen_paths(settings),
    }


def problem_of(error):
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno))
    places = [(os.path.relpath(name), line) for name, line in places if os.path.relpath(name) in files]
    # The engine's own lines say less than the line that called it.
    own = [place for place in places if "praktika" not in Path(place[0]).parts[:-1]]
    is_syntax = isinstance(error, SyntaxError)
    name, line = ((places if is_syntax else own) or places or [("ci/workflows", None)])[-1]
    cause = type(error).__name__ + ": " + (error.msg if is_syntax else str(error)).replace(root, ".")[:2000]
    package = (error.name or "").split(".")[0] if isinstance(error, ModuleNotFoundError) else None
    if package and not any(os.path.exists(os.path.join(root, folder, package)) for folder in ("", "ci")):
        cause += ". Install its package for the python3 of the machine that reads the workflows"
        cause += ". A module of the repository is found only among the files that the Python is given"
    elif isinstance(error, (ModuleNotFoundError, FileNotFoundError)):
        cause += '. If the file is in the repository, add it to "praktika.reads" in the config'
    return {"file": name, "problem": ("line %d: " % line if line else "") + cause}


try:
    evaluation = {"json": json.dumps(answer())}
except BaseException as error:
    evaluation = problem_of(error)
answers.write("\n" + json.dumps(evaluation))
answers.flush()
os._exit(0)
`;
