import { posix } from 'node:path';
import { z } from 'zod';

/** Where containers see the Node that the runner lends them. */
export const runtimePlace = '/.forkwright';

export interface Volume {
  /** `kept` is a volume of the container tool, which stays for later jobs. */
  from: 'workspace' | 'machine' | 'kept';
  source: string;
  target: string;
  readOnly: boolean;
}

const isPlaceInside = (path: string) =>
  /^(\/[^/:,\0]+)+\/?$/.test(path) &&
  posix.normalize(path) === path &&
  !`${path}/`.startsWith(`${runtimePlace}/`);

export const placeInside = z
  .string()
  .refine(isPlaceInside, { error: `must be a full path such as "/src", outside ${runtimePlace}` });

function originOf(source: string): Volume['from'] | undefined {
  if (source.startsWith('/')) return 'machine';
  if (/^\.(\/|$)/.test(source)) return source.split('/').includes('..') ? undefined : 'workspace';
  return /^\w[\w.-]*$/.test(source) ? 'kept' : undefined;
}

/** Reads `SOURCE:TARGET[:ro]`, as Docker writes a volume. */
export function readVolume(text: string): Volume | undefined {
  const [, source = '', target = '', mode] = /^([^:\0]+):([^:]+)(?::(ro|rw))?$/.exec(text) ?? [];
  const from = originOf(source);
  return from && isPlaceInside(target) ? { from, source, target, readOnly: mode === 'ro' } : undefined;
}

export const volumeText = z.string().refine(readVolume, {
  error:
    'must be "SOURCE:/path" or "SOURCE:/path:ro", where SOURCE is "./path" inside the repository, ' +
    '"/path" on the machine, or the name of a volume to keep',
});

/** `dev` and `suid` are left out: they would give the job more than memory to write in. */
const tmpfsOption = /^(size=\d+[kmg]?|mode=[0-7]{3,4}|r[ow]|(no)?exec|nosuid|nodev)$/i;

export const tmpfsText = z.string().refine(
  (text) => {
    const [path = '', options, more] = text.split(':');
    const areKnown = options?.split(',').every((option) => tmpfsOption.test(option)) ?? true;
    return isPlaceInside(path) && areKnown && more === undefined;
  },
  { error: 'must be a full path, with options such as in "/tmp/data:size=2g,mode=1777,exec"' },
);
