import { expect } from 'vitest';
import { starterFor } from '../../workflows/init/starter.ts';
import { test } from '../support/fixtures.ts';
import { lacks } from '../support/programs.ts';

const useAfterFree =
  '#include <stdlib.h>\nint main(void) { volatile char *p = malloc(1); free((void *)p); return *p & 0; }\n';
const native = {
  make: {
    Makefile: 'CFLAGS = -O0\nmain: main.c\n\t$(CC) $(CFLAGS) main.c -o main\ncheck: main\n\t./main\n',
  },
  cmake: {
    'CMakeLists.txt':
      '\ufeffcmake_minimum_required(VERSION 3.16)\r\nproject(p C)\r\nadd_executable(main main.c)\r\nenable_testing()\r\nadd_test(NAME main COMMAND main)\r\n',
  },
};

for (const [tool, files] of Object.entries(native)) {
  test.skipIf(lacks('cc', tool))(
    `the config for ${tool} tests under ASan, outside the tree`,
    async ({ repo }) => {
      repo.commit({ ...files, 'main.c': useAfterFree, 't/a.sql': '', 't/a.reference': '' });
      expect((await repo.forkwright('init')).code).toBe(0);
      expect(await repo.run('--artifacts', '../out')).toMatchObject({
        'Build and test (release)': { status: 'passed' },
        'Build and test (asan)': { reason: expect.stringContaining('heap-use-after-free') },
      });
      expect(repo.read('../out/Build and test (release)/main')).toBeDefined();
      expect(repo.git('status', '--short')).toBe('?? .forkwright/');
    },
  );
}

test('an unknown repository gets a check that can fail, and no config is overwritten', async ({ repo }) => {
  await repo.forkwright('init');
  const written = repo.read('.forkwright/config.ts');
  expect((await repo.forkwright('run')).code).toBe(0);
  expect((await repo.write({ notes: `${'<'.repeat(7)} ours\n` }).forkwright('run')).code).toBe(1);
  expect(await repo.write({ Makefile: 'all:\n' }).forkwright('init')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('config.ts already exists'),
  });
  expect(repo.read('.forkwright/config.ts')).toBe(written);
});

test.for([
  [{ 'Cargo.toml': '', Makefile: '', 'shim.c': '' }, 'cargo test'],
  [{ 'go.mod': '' }, 'go test'],
  [
    { 'package.json': '{"scripts":{"test":"x"}}', 'package-lock.json': '' },
    "command: ['npm ci', 'npm run test']",
  ],
  [{ 'package.json': '{"scripts":{"build":"x"}}', 'pnpm-lock.yaml': '' }, 'pnpm run build'],
  [{ 'package.json': '{"scripts":{"test":"echo no test specified"}}', 'a_test.py': '' }, 'pytest'],
  [{ 'package.json': '{', Makefile: 'test := 1\nlint check: all\n' }, "['make', 'make check']"],
  [{ 'pom.xml': '', mvnw: '', '.gitmodules': '' }, /submodules: true.*mvnw/s],
  [{ "it's/a.sql": '', "it's/a.reference": '' }, /^ +tests: 'it\\'s',\s+engine: \{ kind: 'clickhouse'/m],
])('%j is recognised', ([files, expected]) => {
  const survey = {
    files: Object.keys(files),
    has: (...paths) => paths.some((path) => path in files),
    read: (path) => files[path] ?? '',
  };
  expect(starterFor(survey).text).toMatch(expected);
});
