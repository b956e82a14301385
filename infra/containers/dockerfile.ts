import { realpath } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { ifMissing, UsageError } from '../errors.ts';
import { formatReference, readReference } from '../registry/reference.ts';

const gap = String.raw`(?:[ \t]|\\[ \t]*\n)+`;
/** The image of a `FROM`, or of the `from=` of a `COPY` or a mount. */
const mention = new RegExp(
  String.raw`(^[ \t]*FROM${gap}(?:--\S+${gap})*|^[ \t]*(?:COPY|RUN)(?:${gap}--\S+)*?${gap}--(?:mount=\S*,|mount=)?from=)([^\s,]+)`,
  'gim',
);

/** An image's full name, less its tag: the same for `ubuntu:24.04` and `docker.io/library/ubuntu`. */
export function untagged(name: string): string | undefined {
  const reference = readReference(name);
  return reference && formatReference({ ...reference, tag: undefined, digest: undefined });
}

type Arguments = Record<string, unknown>;

/** What a `FROM` can use: each `ARG` before the first one, with the value that is given or else its default. */
function globalArguments(dockerfile: string, given: Arguments): Map<string, string> {
  const [head = ''] = dockerfile.split(/^[ \t]*FROM\s/im, 1);
  const words = [...head.matchAll(/^[ \t]*ARG[ \t]+(.*)/gim)].flatMap(([, line = '']) => line.split(/\s+/));
  return new Map(
    words.flatMap((word) => {
      const [name = '', ...rest] = word.split('=');
      const value = Object.hasOwn(given, name) ? String(given[name]) : rest.join('=').replace(/["']/g, '');
      return value ? [[name, value] as const] : [];
    }),
  );
}

/** Fills in the variables of an image's name. Those of its tag stay, since they mean the source's own image. */
function withName(written: string, values: Map<string, string>): string {
  if (written.length > 500) return written;
  const outsideBraces = written.replace(/\{[^}]*\}/g, (braced) => '_'.repeat(braced.length));
  const tagAt = outsideBraces.search(/:[^/]*$/);
  const tag = tagAt < 0 ? '' : written.slice(tagAt);
  const name = written.slice(0, written.length - tag.length);
  const variable = /\$(\w+)|\$\{(\w+)(?::-([^}]*))?\}/g;
  return (
    name.replace(
      variable,
      (whole, bare, braced, fallback) => values.get(bare ?? braced) ?? fallback ?? whole,
    ) + tag
  );
}

/** Replaces each image that a Dockerfile builds on, as it is named there. Its own stages are no images. */
export function replaceBases(
  dockerfile: string,
  args: Arguments,
  replace: (named: string) => string | undefined,
): string {
  const values = globalArguments(dockerfile, args);
  const stages = [...dockerfile.matchAll(/^[ \t]*FROM\s.*\sAS\s+(\S+)/gim)].map(([, stage]) =>
    stage?.toLowerCase(),
  );
  return dockerfile.replace(mention, (whole, before: string, written: string) => {
    const named = withName(written, values);
    if (stages.includes(named.toLowerCase()) || /^(scratch|\d+)$/.test(named)) return whole;
    return before + (replace(named) ?? written);
  });
}

export function basesOf(dockerfile: string, args: Arguments = {}): string[] {
  const names: string[] = [];
  replaceBases(dockerfile, args, (name) => void names.push(name));
  return names;
}

/**
 * Whether `written` stands for the source's image of this name. It does with no tag, with `latest`, or with a
 * variable for one: `base:$FROM_TAG` means the source's own, and `base:1.2` a published one.
 */
export function meansSource(written: string, name: string): boolean {
  // No image's name is that long, and the patterns below would be slow over it.
  if (written.length > 500) return false;
  const bare = written.replace(/:(latest|[^/]*\$.*)$/, '');
  // The last part of a name is never rewritten, and is far quicker to compare.
  if (!name.includes(bare.slice(bare.lastIndexOf('/') + 1))) return false;
  return !/[:@][^/]*$/.test(bare) && untagged(bare) === untagged(name);
}

/** Where a path of the repository really is. A build reads it outside any container, so no link may lead out. */
export async function buildPath(root: string, path: string): Promise<string> {
  const real = await realpath(join(root, path)).catch(ifMissing);
  if (!real) throw new UsageError(`there is no "${path}" in the repository`);
  if (!`${real}${sep}`.startsWith(`${await realpath(root)}${sep}`)) {
    throw new UsageError(`"${path}" is a link that leads out of the repository. Put the real thing there`);
  }
  return real;
}
