export interface Marker {
  /** Its line, from 0. */
  at: number;
  sign: string;
  size: number;
}

export const usualMarkerSize = 7;

/** Whether a line would be a marker, if markers had its length. */
export const looksLikeMarker = (line: string) => /^(?:(?:<+|>+)(?: |\r?$)|\|+ |=+\r?$)/.test(line);

const isProse = (path: string) =>
  /\.(mdx?|markdown|rst|adoc|asciidoc|txt)$|(^|\/)[A-Z]+$/.test(path) && !path.endsWith('CMakeLists.txt');

const isTitle = (line = '') => /^[\p{L}\p{N}][^;{}=]*$/u.test(line);

/** The sizes at which an opening marker, a separator and a closing marker follow each other. */
function wholeSizes(candidates: readonly Marker[]): number[] {
  const reached = new Map<number, number>();
  for (const { sign, size } of candidates) {
    const count = reached.get(size) ?? 0;
    if (sign === '<=>'[count]) reached.set(size, count + 1);
  }
  return [...reached].filter(([, count]) => count === 3).map(([size]) => size);
}

/**
 * At one of the file's `sizes` a single marker counts, as half a resolution leaves it. A longer one may be a banner,
 * and counts only in a whole conflict: git lengthens the markers of nested merges and of renames. A row of `=` is
 * left out wherever it may underline a heading.
 */
export function conflictMarkers(file: {
  path: string;
  lines: readonly string[];
  sizes: readonly number[];
}): Marker[] {
  const { path, lines, sizes } = file;
  const candidates = lines.flatMap((line, at) =>
    looksLikeMarker(line) ? { at, sign: line.charAt(0), size: line.search(/[^<>|=]|$/) } : [],
  );
  const longer = wholeSizes(candidates).filter((size) => size > Math.min(...sizes));
  return candidates.filter(
    ({ at, sign, size }) =>
      (sizes.includes(size) || longer.includes(size)) &&
      !(sign === '=' && (isProse(path) || isTitle(lines[at - 1]))),
  );
}
