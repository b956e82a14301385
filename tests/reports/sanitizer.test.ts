import { expect } from 'vitest';
import { findSanitizerReports, SanitizerScanner } from '../../reports/sanitizer.ts';
import { test } from '../support/fixtures.ts';
import { runJob } from '../support/jobs.ts';
import { lacks } from '../support/programs.ts';

const faults = `#include <pthread.h>
#include <stdlib.h>
#include <string.h>
int shared; volatile int ready; char *volatile kept;
void stale(void) { char to[8]; kept = malloc(8); free(kept); memcpy(to, kept, 7 + ready); }
void *race(void *none) { shared++; return none; }
int overflow(int by) { return 2147483647 + by; }
void unset(void) { kept = malloc(8); if (*kept) shared++; }
int main(int count, char **words) {
  pthread_t a, b;
  if (*words[1] == 'a') stale();
  if (*words[1] == 't') { pthread_create(&a, 0, race, 0); pthread_create(&b, 0, race, 0); pthread_join(a, 0); pthread_join(b, 0); }
  if (*words[1] == 'u') shared = overflow(count);
  if (*words[1] == 'm') unset();
}`;

test.skipIf(lacks('gcc', 'clang', 'llvm-symbolizer'))(
  'a report fails a job that hides it and exits 0',
  async ({ repo }) => {
    const job = (name: string, compile: string, run: string, rest = {}) => ({
      name,
      command: `${compile} -g -pthread "my src/faults.c" -o ${name} && { ${run}; true; }`,
      ...rest,
    });
    repo.write({ 'my src/faults.c': faults }).jobs([
      job('asan', 'clang -fsanitize=address', './asan a 2>/dev/null'),
      job('tsan', 'clang -fsanitize=thread', './tsan t', {
        env: { TSAN_OPTIONS: 'log_path=stderr:color=always' },
      }),
      job('ubsan', 'gcc -fsanitize=undefined', './ubsan u', {
        env: { UBSAN_OPTIONS: 'log_path=own:print_stacktrace=1' },
      }),
      job('msan', 'clang -fsanitize=memory', 'MSAN_OPTIONS="log_path=$FORKWRIGHT_OUT/m" ./msan m'),
      job('clean', 'gcc -fsanitize=address', './clean x'),
    ]);
    const jobs = await repo.run();
    expect(Object.values(jobs).map((each) => [each.status, each.reason])).toEqual([
      ['failed', 'AddressSanitizer: heap-use-after-free in stale at my src/faults.c:5'],
      ['failed', 'ThreadSanitizer: data race in race at my src/faults.c:6'],
      [
        'failed',
        expect.stringMatching(
          /^UndefinedBehaviorSanitizer: signed integer overflow in overflow at .*faults.c:7$/,
        ),
      ],
      ['failed', 'MemorySanitizer: use-of-uninitialized-value in unset at my src/faults.c:8'],
      ['passed', undefined],
    ]);
    expect(jobs.asan.info).toMatch(/#\d .* in main .*freed by thread/s);
  },
);

test('a report is found wherever the stream is cut, and talk of sanitizers is not one', () => {
  const log = `==7==ERROR: LeakSanitizer: detected memory leaks

Direct leak of 8 byte(s) in 1 object(s) allocated from:
    #0 0x4a in operator new(unsigned long) (/bin/db+0x4a)
    #1 0x4b in DB::(anonymous namespace)::load(int, char const*) const /src/db/load.cpp:12:3

SUMMARY: AddressSanitizer: 8 byte(s) leaked in 1 allocation(s).
a.c:3:5: runtime error: division by zero
panic: runtime error: index out of range
Building with AddressSanitizer: yes`;
  const scanner = new SanitizerScanner('/src');
  for (const letter of log) scanner.push(letter);
  const reports = scanner.finish();
  expect(reports.map((report) => report.line)).toEqual([
    'LeakSanitizer: memory leak in DB::load at db/load.cpp:12',
    'UndefinedBehaviorSanitizer: division by zero at a.c:3',
  ]);
  expect(findSanitizerReports(log, '/src')).toEqual(reports);
});

test.skipIf(lacks('gcc', 'clang', 'strace')).for(['gcc', 'clang'])(
  "with %s's ASan and UBSan together, nothing that they say is lost",
  async (compiler, { repo }) => {
    repo.write({ 'faults.c': faults });
    const run = (command: string, env = {}) => runJob(repo, { command, env });
    const built = await run(`${compiler} -g -fsanitize=address,undefined faults.c -o both && ./both x`);
    expect(built.status).toBe('passed');

    const overflow = /^UndefinedBehaviorSanitizer: signed integer overflow .*faults.c:7$/;
    for (const [command, reason, env] of [
      ['./both u 2>/dev/null', overflow],
      ['./both u', overflow, { UBSAN_OPTIONS: 'print_stacktrace=1:print_summary=0' }],
      ['strace -o /dev/null ./both x', /^LeakSanitizer: fatal error: .*ptrace/],
      ['ulimit -v 500000; ./both x', /^AddressSanitizer: fatal error: .*ulimit -v/],
      ['./both x 2>/dev/null; true', /suppressions file .*gone/, { ASAN_OPTIONS: 'suppressions=/gone' }],
    ] as const) {
      const job = await run(command, env);
      expect.soft(job, command).toMatchObject({ status: 'failed', reason: expect.stringMatching(reason) });
      expect.soft(job.info ?? '', command).not.toContain('more report');
      expect.soft(job.log, command).toContain(job.info?.split('\n')[0] ?? 'the report');
    }

    expect((await run('cp "$(gcc -print-file-name=libasan.so)" "$FORKWRIGHT_OUT/libasan.so.8"')).status).toBe(
      'passed',
    );
    const talkative = await run('./both x', { ASAN_OPTIONS: 'verbosity=1' });
    expect(talkative).toMatchObject({ status: 'passed', log: expect.stringContaining('AddressSanitizer') });
  },
);

test.skipIf(lacks('gcc'))(
  "a build's probe for a sanitizer that cannot start is no report",
  async ({ repo }) => {
    repo.write({ 'faults.c': faults });
    const env = { CC: 'gcc', ASAN_OPTIONS: 'suppressions=/gone' };
    expect(await runJob(repo, { kind: 'build', sanitizer: 'asan', command: 'true', env })).toMatchObject({
      status: 'skipped',
      reason: expect.stringMatching(/^asan is not available: .*suppressions file/),
    });
  },
);
