import type { z } from 'zod';
import { containerSchema } from './containers.ts';

type Settings = z.input<typeof containerSchema>;
type Reader = (value: string, before: Settings) => object | undefined;

const added =
  (field: 'volumes' | 'tmpfs' | 'capabilities' | 'dnsSearch', clean = (value: string) => value): Reader =>
  (value, before) => ({ [field]: [...new Set([...(before[field] ?? []), clean(value)])] });

const addedLimit: Reader = (text, { ulimits }) => {
  const [, name, limit] = /^([a-z]+)=(.*)$/.exec(text) ?? [];
  return name ? { ulimits: { ...ulimits, [name]: limit } } : undefined;
};

/** Docker reads a bare number as bytes. */
const size = (value: string) => value.replace(/^\d+$/, '$&B');

const readers = new Map<string, Reader>([
  ['--cap-add', added('capabilities', (name) => name.toUpperCase())],
  ['--cgroupns', (mode) => ({ host: { hostCgroups: true }, private: {} })[mode]],
  ['--cpus', (cpus) => ({ cpus: Number(cpus) })],
  ['--dns-search', added('dnsSearch')],
  ['--memory', (memory) => ({ memory: size(memory) })],
  ['--network', (network) => ({ network })],
  ['--privileged', (value) => ({ '': { privileged: true }, true: { privileged: true }, false: {} })[value]],
  ['--security-opt', (option) => (/^seccomp[=:]unconfined$/.test(option) ? { seccomp: false } : undefined)],
  ['--shm-size', (memory) => ({ sharedMemory: size(memory) })],
  ['--tmpfs', added('tmpfs')],
  ['--ulimit', addedLimit],
  ['--user', (user) => (/^(root|0)(:(root|0))?$/.test(user) ? { root: true } : undefined)],
  ['--volume', added('volumes')],
]);

const longNames = new Map([
  ['-m', '--memory'],
  ['-u', '--user'],
  ['-v', '--volume'],
  ['-w', '--workdir'],
  ['--net', '--network'],
]);

interface Flag {
  name: string;
  value: string;
  written: string;
}

/** Splits as a shell does. A word that is no flag is the value of the flag before it. */
function flagsIn(text: string): Flag[] {
  const flags: string[][] = [];
  for (const [word] of text.matchAll(/(?:'[^']*'|"[^"]*"|\S)+/g)) {
    const last = flags.at(-1);
    const isValue = !word.startsWith('-') && last?.length === 1 && /^-[^=]+$/.test(last[0] ?? '');
    if (isValue) last.push(word);
    else flags.push([word]);
  }
  return flags.map((words) => {
    const [name = '', ...value] = words
      .join('=')
      .replace(/'([^']*)'|"([^"]*)"/g, '$1$2')
      .split('=');
    return { name: longNames.get(name) ?? name, value: value.join('='), written: words.join(' ') };
  });
}

/**
 * Turns flags of `docker run` into a job's `container`. An item may hold a flag with its value, or several flags.
 * `unsupported` has each flag that could not be carried over, as it was written.
 */
export function readDockerFlags(items: readonly string[]): { container: Settings; unsupported: string[] } {
  const flags = flagsIn(items.join(' '));
  const mountsRepositoryAt = (path: string) =>
    flags.some(({ name, value }) => name === '--volume' && [`.:${path}`, `./:${path}`].includes(value));
  const workdir: Reader = (path) => (mountsRepositoryAt(path) ? { mountPoint: path } : undefined);
  let container: Settings = {};
  const unsupported: string[] = [];
  for (const { name, value, written } of flags) {
    // Only a shell knows what a variable or a command in it stands for.
    const change = /[$`]/.test(value)
      ? undefined
      : (name === '--workdir' ? workdir : readers.get(name))?.(value, container);
    if (change && containerSchema.safeParse(change).success) container = { ...container, ...change };
    else unsupported.push(written);
  }
  return { container, unsupported };
}
