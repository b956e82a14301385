import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { type ContainerTool, complaintIn } from '../../infra/containers/container-tool.ts';
import type { JobHost } from '../../jobs/perform.ts';
import { type FromContainer, fromContainer, type ToContainer } from './messages.ts';

/** For a stopped job to hand in the tests that are done. */
const graceMs = 10_000;
const longestLine = 128 << 20;

/**
 * The container's first process. A shell reaps orphans while it waits, and is still there to read the
 * cgroup's count of kills when the kernel has killed our Node.
 */
export const firstProcess = `"$@"; status=$?
for file in /sys/fs/cgroup/memory.events /sys/fs/cgroup/memory/memory.oom_control; do
  [ -r "$file" ] && while read -r key count; do
    [ "$key" = oom_kill ] && [ "$count" != 0 ] && printf '\\n{"type":"outOfMemory"}\\n'
  done <"$file"
done
exit $status`;

export interface Heard {
  code: number | null;
  last?: Extract<FromContainer, { type: 'outcome' | 'error' }>;
  outOfMemory: boolean;
  /** The last line of the log, which is the container tool's own if the container did not start. */
  complaint?: string;
}

function parse(line: string): FromContainer | undefined {
  try {
    return fromContainer.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}

/** Runs a container to its end, and answers what it asks. It is gone when this settles. */
export async function attach(
  tool: ContainerTool,
  container: { name: string; args: string[]; start: ToContainer },
  host: JobHost,
): Promise<Heard> {
  host.signal.throwIfAborted();
  const child = tool.start(['run', `--name=${container.name}`, '--rm', '--interactive', ...container.args]);
  const heard: Heard = { code: null, outOfMemory: false };
  let trouble: unknown;
  let timer: NodeJS.Timeout | undefined;
  const tell = (message: ToContainer) => child.stdin.write(`${JSON.stringify(message)}\n`);
  const kill = () =>
    tool
      .remove([container.name])
      .finally(() => child.kill('SIGKILL'))
      .catch(() => {});
  const giveUp = (error: unknown) => {
    if (!trouble) void kill();
    trouble ??= error;
  };
  const stop = () => {
    tell({ type: 'stop' });
    timer = setTimeout(kill, graceMs);
  };

  child.stdin.on('error', () => {}); // It may end before it has read; its exit code tells why.
  let logEnd = '';
  child.stderr.on('data', (chunk: Buffer) => {
    logEnd = (logEnd + chunk.subarray(-4000)).slice(-4000);
    const held = host.log(chunk);
    if (held) child.stderr.pause();
    void held?.finally(() => child.stderr.resume());
  });
  let unended = 0;
  child.stdout.on('data', (chunk: Buffer) => {
    unended = chunk.includes('\n') ? 0 : unended + chunk.length;
    if (unended <= longestLine) return;
    child.stdout.destroy();
    giveUp(new Error('the result from its container is too large'));
  });
  let shards: Promise<unknown> = Promise.resolve();
  createInterface({ input: child.stdout }).on('line', (line) => {
    const message = parse(line);
    if (message?.type === 'progress') host.progress(message.text);
    else if (message?.type === 'outOfMemory') heard.outOfMemory = true;
    else if (message?.type === 'takeShard') {
      const answer = async () => tell({ type: 'shard', units: await host.takeShard(message.units) });
      shards = shards.then(answer).catch(giveUp);
    } else if (message) heard.last = message;
  });

  tell(container.start);
  host.signal.addEventListener('abort', stop);
  try {
    [heard.code] = await once(child, 'close');
  } finally {
    clearTimeout(timer);
    host.signal.removeEventListener('abort', stop);
    if (heard.code !== 0) await tool.remove([container.name]);
  }
  if (trouble) throw trouble;
  return { ...heard, complaint: complaintIn(logEnd) };
}
