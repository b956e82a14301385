import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ContainerTool } from '../../infra/containers/container-tool.ts';
import { labelDetached } from '../../infra/containers/detached.ts';
import { architecture } from '../../infra/containers/images.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import type { JobContext, Outcome } from '../context.ts';
import { shellArgv, stepAt, stepsOf } from '../processes/shell.ts';
import type { ImageOptions } from './kind.ts';

/** Starts an image as its users would, and tries the `smoke` command in it until that succeeds. */
export async function smokeTest(
  tool: ContainerTool,
  { options, signal, log, tmp }: JobContext<ImageOptions>,
  image: string,
  platform: string,
): Promise<Outcome> {
  if (platform.split('/')[1] !== architecture) {
    return { status: 'skipped', reason: `this runner is linux/${architecture}` };
  }
  const name = `forkwright-smoke-${randomBytes(6).toString('hex')}`;
  let said = '';
  const failed = async (reason: string): Promise<Outcome> => {
    log(said);
    await tool.call(['logs', '--tail=200', name], { log });
    return { status: 'failed', reason, info: said || undefined };
  };
  try {
    const started = await tool.call([
      'run',
      '--detach',
      `--name=${name}`,
      await labelDetached(tmp),
      '--network=none',
      '--pull=never',
      image,
    ]);
    if (!started.ok) return { status: 'failed', reason: `it did not start: ${started.complaint}` };
    const patience = AbortSignal.timeout(parseDuration(options.smokeTimeout));
    const steps = stepsOf(options.smoke ?? '');
    let stuckAt = 0;
    while (!patience.aborted) {
      let output = '';
      const call = { signal: AbortSignal.any([signal, patience]), log: (text: unknown) => (output += text) };
      let done = 0;
      for (const step of steps) {
        const tried = await tool.call(['exec', name, ...shellArgv(step)], call).catch(() => undefined);
        if (!tried?.ok) break;
        done++;
      }
      if (done === steps.length) return { status: 'passed' };
      // The try that the time limit cut short says less than the one before it.
      if (!patience.aborted || stuckAt === 0) stuckAt = done + 1;
      signal.throwIfAborted();
      const state = await tool.text(['inspect', '--format', '{{.State.Running}} {{.State.ExitCode}}', name]);
      if (state.startsWith('false'))
        return await failed(`the server ended with exit code ${state.split(' ')[1]}`);
      said = output.slice(-4000) || said;
      await sleep(500, undefined, { signal });
    }
    const what = steps.length > 1 ? stepAt(steps, stuckAt).name : 'it';
    return await failed(`${what} had not succeeded after ${options.smokeTimeout}`);
  } finally {
    await tool.remove([name]);
  }
}
