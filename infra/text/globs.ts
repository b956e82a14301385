import picomatch from 'picomatch';

export interface PathFilter {
  (path: string): boolean;
  /** Whether a file somewhere below this folder could match. A submodule is judged so. */
  couldMatchBelow(folder: string): boolean;
}

/** `./src/` and `src` are the same folder; `.` is the root. */
export function normalizePath(path: string): string {
  return path.replace(/^(\.\/+)+/, '').replace(/\/+$/, '') || '.';
}

const isPlain = (glob: string) => /^[\w./ -]*$/.test(glob);

/** The commonest globs need no regular expression: `folder/**`, and `**` followed by `/*.ext`. */
function matcherOf(glob: string): (path: string) => boolean {
  const folder = /^([\w -][\w. -]*\/)+(?=\*\*$)/.exec(glob)?.[0];
  if (folder)
    return (path) =>
      path.startsWith(folder) || (path.length === folder.length - 1 && folder.startsWith(path));
  const ending = /^\*\*\/\*(\.\w+)$/.exec(glob)?.[1];
  if (ending) return (path) => path.endsWith(ending);
  const pattern = picomatch.makeRe(glob, { dot: true, flags: 's' });
  return (path) => pattern.test(path);
}

function anyOf(globs: string[]): (path: string) => boolean {
  if (globs.includes('.') || globs.includes('**')) return () => true;
  const patterns = globs.filter((glob) => !isPlain(glob)).map(matcherOf);
  // Taking each glob literally too covers a plain folder, and a name with brackets in it.
  const folders = globs.map((glob) => `${glob}/`);
  return (path) =>
    patterns.some((matches) => matches(path)) ||
    globs.includes(path) ||
    folders.some((folder) => path.startsWith(folder));
}

function reachesInto(glob: string, folder: string): boolean {
  // Alternatives that span a slash cannot be judged name by name.
  if (/\{[^}]*\/|\([^)]*\//.test(glob) || glob.replace(/\([^)]*\)/g, '').includes('|')) return true;
  const parts = glob.split('/');
  for (const [depth, name] of folder.split('/').entries()) {
    const part = parts[depth];
    if (part === undefined) return false;
    if (part.includes('**')) return true;
    if (!part || !picomatch.isMatch(name, part, { dot: true })) return false;
  }
  return true;
}

/** Matches paths from the repository's root. A folder stands for all below it, and `!` excludes wherever it is in the list. */
export function pathFilter(globs: readonly string[]): PathFilter {
  const includes = globs.filter((glob) => !glob.startsWith('!')).map(normalizePath);
  const excludes = globs.filter((glob) => glob.startsWith('!')).map((glob) => normalizePath(glob.slice(1)));
  if (includes.length === 0 && excludes.length > 0) includes.push('.');
  const [included, excluded] = [anyOf(includes), anyOf(excludes)];
  return Object.assign((path: string) => included(path) && !excluded(path), {
    couldMatchBelow: (folder: string) =>
      !excluded(folder) && (included(folder) || includes.some((glob) => reachesInto(glob, folder))),
  });
}

/** Matches a name such as a branch's against globs, of which those with `!` exclude. */
export function matchesName(globs: readonly string[], name: string): boolean {
  const matches = (glob: string) =>
    glob === name || (glob !== '' && picomatch.isMatch(name, glob, { dot: true }));
  const includes = globs.filter((glob) => !glob.startsWith('!'));
  if (globs.some((glob) => glob.startsWith('!') && matches(glob.slice(1)))) return false;
  return includes.length === 0 ? globs.length > 0 : includes.some(matches);
}

/** The files and folders that hold every match of `pathFilter(globs)`. Undefined when a match could be anywhere. */
export function placesOf(globs: readonly string[]): string[] | undefined {
  const includes = globs.filter((glob) => !glob.startsWith('!')).map(normalizePath);
  const places = includes.map((glob) =>
    isPlain(glob) ? glob : (/^([\w. -]+\/)*/.exec(glob)?.[0] ?? '').slice(0, -1),
  );
  // An alternative at the top level of a pattern is not bound by what comes before it.
  const loose =
    includes.some((glob) => glob.includes('|')) || places.some((place) => place === '' || place === '.');
  return loose || places.length === 0 ? undefined : places;
}

/** The part of a glob before its first wildcard: the only folder that needs searching. */
export function globBase(glob: string): string {
  return picomatch.scan(normalizePath(glob)).base;
}
