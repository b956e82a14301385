import type { Files } from './repository.ts';

/** A small engine of our own, with the names that praktika's definitions use. */
const engine = `
import json
from dataclasses import dataclass, field

many = lambda: field(default_factory=list)

@dataclass
class Digest:
    include_paths: list = many()

@dataclass
class Artifact:
    name: str
    path: str

@dataclass
class Job:
    name: str
    command: str
    runs_on: list = field(default_factory=lambda: ["self-hosted", "small"])
    requires: list = many()
    provides: list = many()
    run_after: list = many()
    digest_config: Digest = None
    pre_hooks: list = many()
    colour: str = ""

@dataclass
class Workflow:
    name: str
    event: str
    jobs: list
    base_branches: list = many()
    artifacts: list = many()
    workflow_filter_hooks: list = many()
    enable_cache: bool = True
    enable_job_filtering_by_changes: bool = True
    enable_exit_code_result: bool = True

def environment():
    with open("ci/tmp/environment.json") as file:
        return json.load(file)
`;

/** `python` ends the file of workflows, and may change `jobs` and `hooks`. It starts on line 10. */
export function workflowsWith(python = ''): Files {
  return {
    'ci/workflows/pull_request.py': `from praktika import *
jobs = [
    Job("Style", "true"),
    Job("Build", "cp src/a built", provides=["binary"], run_after=["Style"], digest_config=Digest(["./src"]), runs_on=["large"]),
    Job("Test", "grep good ci/tmp/built", requires=["binary"], digest_config=Digest(["./tests/"])),
    Job("Ship", "./publish.sh"),
]
hooks = [lambda job: (job == "Test" and "quick" in environment()["PR_LABELS"], "it is slow")]
WORKFLOWS = [Workflow("PR", "pull_request", jobs, ["master"], [Artifact("binary", "built")], hooks)]
${python}
`,
  };
}

export const praktikaTree: Files = {
  '.gitignore': 'ci/tmp\nbuilt\n',
  'ci/praktika/__init__.py': engine,
  'src/a': 'good\n',
  'tests/a': '',
  ...workflowsWith(),
};
