import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { ContainerTool } from '../../infra/containers/container-tool.ts';
import { limitOptions, volume } from './options.ts';

const name = 'forkwright';

/** An image may have no program but the shell. */
const printFiles = `for file in /etc/passwd /etc/group; do
  echo "== $file"
  [ -r $file ] && while IFS= read -r line || [ -n "$line" ]; do printf '%s\\n' "$line"; done <$file
done; true`;

interface Naming {
  image: string;
  /** `UID:GID`. */
  user: string;
  home: string;
  /** Where the files are written. The job must not be able to write there. */
  folder: string;
  label: string;
  signal: AbortSignal;
}

/**
 * Docker runs a user that the image does not know with no name, and then `whoami`, ssh and Python's `getpwuid` fail.
 * These options mount the image's lists of users and groups with one more line each.
 */
export async function userNameOptions(
  tool: ContainerTool,
  { image, user, home, folder, label, signal }: Naming,
): Promise<string[]> {
  const container = `forkwright-users-${randomBytes(4).toString('hex')}`;
  const run = ['run', `--name=${container}`, `--label=${label}`, '--pull=never', '--log-driver=none'];
  const limits = limitOptions(tool, { network: 'none' });
  const { ok, stdout } = await tool
    .call([...run, ...limits, '--entrypoint=sh', image, '-c', printFiles], { signal })
    .finally(() => tool.remove([container]));
  // The job's own start fails too, and says why.
  if (!ok) return [];

  const [, users = '', groups = ''] = stdout.split(/^== \/etc\/\w+$/m);
  const [uid, gid] = user.split(':');
  const options: string[] = [];
  for (const [file, known, id, entry] of [
    ['passwd', users, uid, `${name}:x:${user}::${home}:/bin/sh`],
    ['group', groups, gid, `${name}:x:${gid}:`],
  ] as const) {
    const lines = known.split('\n').filter(Boolean);
    if (lines.some((line) => line.split(':')[2] === id)) continue;
    await writeFile(join(folder, file), `${[...lines, entry].join('\n')}\n`);
    options.push(volume(join(folder, file), 'ro', `/etc/${file}`));
  }
  return options;
}
