import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram } from '../../infra/process/programs.ts';
import { describeExit } from '../../infra/process/start.ts';
import { type JobContext, JobError, type Outcome } from '../context.ts';
import { capture } from '../engines/capture.ts';
import { reportTo } from '../processes/sanitizer-logs.ts';
import { withStep } from '../processes/shell.ts';
import { compilerCache } from './compiler-cache.ts';
import { Diagnostics } from './diagnostics.ts';
import type { BuildOptions } from './kind.ts';
import { variantNamed } from './variants.ts';

type Compilers = { CC: string; CXX: string };

/** The job's own choice, or else the machine's usual compiler and then clang, which alone has MSan. */
function candidates({ CC, CXX, PATH }: Record<string, string>): Compilers[] {
  if (CC)
    return [
      {
        CC,
        CXX:
          CXX ??
          CC.replace(/clang(?=[^/]*$)/, 'clang++')
            .replace(/gcc(?=[^/]*$)/, 'g++')
            .replace(/\bcc$/, 'c++'),
      },
    ];
  if (CXX) return [{ CC: CXX.replace('clang++', 'clang').replace('g++', 'gcc').replace('c++', 'cc'), CXX }];
  const usual = [
    { CC: 'cc', CXX: 'c++' },
    { CC: 'clang', CXX: 'clang++' },
    { CC: 'gcc', CXX: 'g++' },
  ];
  return usual.filter((pair) => findProgram(pair.CC, PATH));
}

/** Why an empty program cannot be built and run with this sanitizer, if it cannot. */
async function whyNot(context: JobContext, CC: string, sanitize: string): Promise<string | undefined> {
  writeFileSync(join(context.tmp, 'probe.c'), 'int main(void) { return 0; }\n');
  // 126: a cross compiler's program cannot run here, and that is no fault.
  const script = `$CC -fsanitize=${sanitize} probe.c -o probe && { ./probe || test $? = 126; }`;
  const { ok, exit, stderr } = await capture(context, {
    argv: ['sh', '-c', script],
    cwd: context.tmp,
    // A sanitizer that cannot start here is a reason to try the next compiler, and no report against the job.
    env: { CC, ...reportTo('stderr', context.env) },
  });
  context.signal.throwIfAborted();
  if (exit.code === 127) throw new JobError(`there is no compiler "${CC}"`);
  return ok ? undefined : `${CC} lacks it (${stderr.trim().split('\n', 1)[0] || describeExit(exit)})`;
}

async function chooseCompilers(
  context: JobContext,
  sanitize?: string,
): Promise<Partial<Compilers> | { lacking: string }> {
  const pairs = candidates(context.env);
  if (!sanitize) return pairs[0] ?? {};
  if (pairs.length === 0)
    throw new JobError('there is no C compiler on PATH. Install gcc or clang, or set CC in "env"');
  let lacking = '';
  for (const pair of pairs) {
    const problem = await whyNot(context, pair.CC, sanitize);
    if (!problem) return pair;
    lacking ||= problem;
  }
  return { lacking };
}

function flagsOf({ env, root, tmp }: JobContext, name: string): Record<string, string> {
  const { flags, sanitize = '' } = variantNamed(name);
  const instrument = sanitize && `-fsanitize=${sanitize}`;
  // Stacks then name files from the root, and ccache hits across workspaces. Flags are split at spaces.
  const relative = [root, tmp]
    .filter((path) => /^[\w./+@-]+$/.test(path))
    .map((path) => `-fdebug-prefix-map=${path}=.`);
  const joined = (...parts: (string | undefined)[]) => parts.filter(Boolean).join(' ');
  return {
    CFLAGS: joined(flags, instrument, ...relative, env.CFLAGS),
    CXXFLAGS: joined(flags, instrument, ...relative, env.CXXFLAGS),
    LDFLAGS: joined(instrument, env.LDFLAGS),
    FORKWRIGHT_SANITIZER: name,
    FORKWRIGHT_SANITIZE: sanitize,
    // Code generators and configure probes leak freely, and are not what is under test.
    ASAN_OPTIONS: `detect_leaks=0:${env.ASAN_OPTIONS}`,
  };
}

export async function run(context: JobContext<BuildOptions>): Promise<Outcome> {
  const name = context.options.sanitizer ?? context.matrix.sanitizer ?? 'release';
  const { sanitize, options } = variantNamed(name);
  const compilers = await chooseCompilers(context, sanitize);
  if ('lacking' in compilers) {
    const reason = `${name} is not available: ${compilers.lacking}`;
    if (context.local) return { status: 'skipped', reason };
    throw new JobError(`${reason}. Install a compiler that has it on this pool's runners`);
  }

  const cache = context.options.compilerCache ? compilerCache(context, compilers) : undefined;
  const diagnostics = new Diagnostics(context.root);
  const exit = await context.shell(context.command ?? '', {
    env: { ...compilers, ...flagsOf(context, name), ...cache?.env },
    onOutput(chunk) {
      diagnostics.push(chunk);
      return context.log(chunk);
    },
  });
  await cache?.finish();
  if (exit.code !== 0) {
    const { reason, info } = diagnostics.finish() ?? {};
    if (!reason) return { status: 'failed', reason: describeExit(exit), exit };
    return { status: 'failed', reason: withStep(exit, reason), info };
  }
  return { status: 'passed', exports: { ...options, FORKWRIGHT_SANITIZER: name } };
}
