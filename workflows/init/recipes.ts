import type { Survey } from './survey.ts';

/** How a repository of one sort is built and tested. */
export interface Recipe {
  /** `CMake`. */
  tool: string;
  build: string[];
  test: string[];
  /** It takes C compiler flags and writes nothing to the working tree, so several sanitizers can build at once. */
  native?: boolean;
  /** What a warm workspace should keep. */
  keep?: string[];
}

const cores = '"$(getconf _NPROCESSORS_ONLN)"';
const copyTree = 'tar --exclude=.git -cf - . | tar -xf - -C "$FORKWRIGHT_TMP"';
const startClock = 'touch "$FORKWRIGHT_TMP/.started"';
const keepPrograms =
  'find "$FORKWRIGHT_TMP" -newer "$FORKWRIGHT_TMP/.started" -type f -perm -u+x -exec cp {} "$FORKWRIGHT_OUT" \\;';
/** Each step starts in the repository's root. */
const inScratch = (step: string) => `cd "$FORKWRIGHT_TMP" && ${step}`;

const hasC = ({ files }: Survey) => files.some((file) => /\.(c|cc|cpp|cxx)$/.test(file));
const mentions = ({ files, read }: Survey, names: RegExp, text: RegExp) =>
  files.some((file) => names.test(file) && text.test(read(file)));

function cmake(survey: Survey): Recipe | undefined {
  if (!survey.has('CMakeLists.txt')) return undefined;
  const tested = /^[^#\n]*\b(enable_testing\s*\(|include\s*\(\s*CTest\b)/im.test(
    survey.read('CMakeLists.txt'),
  );
  return {
    tool: 'CMake',
    native: true,
    build: [
      'cmake -S . -B "$FORKWRIGHT_TMP"',
      startClock,
      `cmake --build "$FORKWRIGHT_TMP" --parallel ${cores}`,
      keepPrograms,
    ],
    test: tested ? [inScratch('ctest --output-on-failure')] : [],
  };
}

function meson(survey: Survey): Recipe | undefined {
  if (!survey.has('meson.build')) return undefined;
  return {
    tool: 'Meson',
    native: true,
    build: [
      'meson setup -Dbuildtype=plain -Db_lundef=false "$FORKWRIGHT_TMP/build"',
      startClock,
      'meson compile -C "$FORKWRIGHT_TMP/build"',
      keepPrograms,
    ],
    test: mentions(survey, /(^|\/)meson\.build$/, /^\s*test\s*\(/m)
      ? ['meson test -C "$FORKWRIGHT_TMP/build" --print-errorlogs']
      : [],
  };
}

function autotools(survey: Survey): Recipe | undefined {
  if (!survey.has('configure.ac') || !survey.has('Makefile.am')) return undefined;
  return {
    tool: 'Autotools',
    native: true,
    build: [
      copyTree,
      inScratch('autoreconf --install && ./configure && make clean'),
      startClock,
      inScratch(`make -j ${cores}`),
      keepPrograms,
    ],
    test: [inScratch('make check')],
  };
}

function make(survey: Survey): Recipe | undefined {
  const file = ['GNUmakefile', 'makefile', 'Makefile'].find((name) => survey.has(name));
  if (!file) return undefined;
  const target = ['test', 'check', 'tests'].find((name) =>
    new RegExp(`^([\\w-]+ +)*${name}( +[\\w-]+)* *:(?!=)`, 'm').test(survey.read(file)),
  );
  if (!hasC(survey)) return { tool: 'Make', build: ['make'], test: target ? [`make ${target}`] : [] };
  // A Makefile that sets CFLAGS itself would drop the sanitizer without a word.
  const compilers = 'CC="$CC $CFLAGS" CXX="$CXX $CXXFLAGS"';
  return {
    tool: 'Make',
    native: true,
    build: [copyTree, startClock, inScratch(`make -B ${compilers}`), keepPrograms],
    test: target ? [inScratch(`make ${target} ${compilers}`)] : [],
  };
}

function cargo({ has }: Survey): Recipe | undefined {
  if (!has('Cargo.toml')) return undefined;
  return {
    tool: 'Cargo',
    build: ['cargo build --workspace --all-targets'],
    test: ['cargo test --workspace'],
    keep: ['target'],
  };
}

function go({ has }: Survey): Recipe | undefined {
  return has('go.mod') ? { tool: 'Go', build: ['go vet ./...'], test: ['go test ./...'] } : undefined;
}

function scriptsOf(manifest: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(manifest).scripts };
  } catch {
    return {};
  }
}

function node({ has, read }: Survey): Recipe | undefined {
  const scripts = scriptsOf(read('package.json'));
  const [tool, install] = has('pnpm-lock.yaml')
    ? ['pnpm', 'pnpm install --frozen-lockfile']
    : has('yarn.lock')
      ? ['yarn', 'yarn install --frozen-lockfile']
      : ['npm', has('package-lock.json') ? 'npm ci' : 'npm install --no-package-lock'];
  // `npm init` leaves a test script that only fails.
  const run = (...names: string[]) =>
    names
      .filter((name) => scripts[name] && !/no test specified/.test(String(scripts[name])))
      .map((name) => `${tool} run ${name}`);
  if (run('build', 'lint', 'test').length === 0) return undefined;
  return { tool, build: [install, ...run('build')], test: run('lint', 'test') };
}

function maven({ has }: Survey): Recipe | undefined {
  if (!has('pom.xml')) return undefined;
  return { tool: 'Maven', build: [], test: [`${has('mvnw') ? 'sh mvnw' : 'mvn'} --batch-mode verify`] };
}

function gradle({ has }: Survey): Recipe | undefined {
  if (!has('build.gradle', 'build.gradle.kts', 'settings.gradle', 'settings.gradle.kts')) return undefined;
  return {
    tool: 'Gradle',
    build: [],
    test: [`${has('gradlew') ? 'sh gradlew' : 'gradle'} --no-daemon build`],
  };
}

function pytest({ files }: Survey): Recipe | undefined {
  if (!files.some((file) => /(^|\/)(test_[^/]*|[^/]*_test)\.py$/.test(file))) return undefined;
  return { tool: 'pytest', build: [], test: ['python3 -B -m pytest -p no:cacheprovider'] };
}

/** Projects in other languages often keep a Makefile of shortcuts, so it comes first only where there is C to compile. */
export function recipeFor(survey: Survey): Recipe | undefined {
  const early = hasC(survey) ? [make] : [];
  for (const recipe of [cmake, meson, autotools, cargo, go, ...early, node, maven, gradle, make, pytest]) {
    const found = recipe(survey);
    if (found) return found;
  }
  return undefined;
}
