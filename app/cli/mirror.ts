import { mirrorAll } from '../../jobs/mirror/run.ts';
import { printJson, stripControls } from './output.ts';

export async function mirror(
  copy: string[],
  flags: { to: string; prefix?: string; json?: boolean },
): Promise<void> {
  const stopper = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stopper.abort());
  const log = (line: string) => process.stderr.write(stripControls(line));
  const results = await mirrorAll({ ...flags, copy }, { env: process.env, signal: stopper.signal, log });
  if (flags.json)
    printJson(
      results.map(({ name, status, reason, info }) => ({ image: name, status, reason, digest: info })),
    );
  process.exitCode = results.every(({ status }) => status === 'passed') ? 0 : 1;
}
