import { conflictMarkers, usualMarkerSize } from '../../infra/text/conflict-markers.ts';
import { markedEncoding } from '../../infra/text/decode.ts';
import { pathFilter } from '../../infra/text/globs.ts';
import type { Finding } from '../processes/steps.ts';
import type { StyleOptions } from './kind.ts';

export interface TextFile {
  path: string;
  bytes: Buffer;
  /** Without their line ends. */
  lines: string[];
  /** Its `conflict-marker-size` attribute. */
  markerSize?: number;
}

export interface TextRule {
  name: string;
  find(file: TextFile): Finding[];
}

function linesWhere({ path, lines }: TextFile, text: string, wrong: (line: string) => boolean): Finding[] {
  const findings: Finding[] = [];
  for (const [at, line] of lines.entries()) if (wrong(line)) findings.push({ path, line: at + 1, text });
  return findings;
}

const builtIn: Partial<Record<StyleOptions['rules'][number], TextRule['find']>> = {
  // Not `=======`: among all of a repository's files, many have such a line on purpose.
  'conflict-markers': ({ path, lines, markerSize = usualMarkerSize }) =>
    conflictMarkers({ path, lines, sizes: [markerSize] })
      .filter(({ sign }) => sign !== '=')
      .map(({ at }) => ({ path, line: at + 1, text: 'a conflict marker' })),
  'trailing-whitespace': (file) =>
    linesWhere(file, 'white space ends the line', (line) => line.endsWith(' ') || line.endsWith('\t')),
  tabs: (file) => linesWhere(file, 'a tab', (line) => line.includes('\t')),
  'final-newline': ({ path, lines }) =>
    lines.at(-1) ? [{ path, line: lines.length, text: 'no newline ends the file' }] : [],
  crlf: ({ path, bytes }) => (bytes.includes('\r\n') ? [{ path, text: 'its lines end in CRLF' }] : []),
  'byte-order-mark': ({ path, bytes }) =>
    markedEncoding(bytes) ? [{ path, text: 'it has a byte-order mark. Save it as plain UTF-8' }] : [],
};

export function textRules({ rules, forbid }: StyleOptions): TextRule[] {
  const own = forbid.map(({ pattern, message, files }): TextRule => {
    const [expression, applies] = [new RegExp(pattern), pathFilter(files ?? ['.'])];
    return {
      name: `forbid ${pattern}`,
      find: (file) => (applies(file.path) ? linesWhere(file, message, (line) => expression.test(line)) : []),
    };
  });
  return [...rules.flatMap((name) => (builtIn[name] ? { name, find: builtIn[name] } : [])), ...own];
}

/** Such files overwrite each other in a checkout on macOS or Windows. */
export function caseClashes(paths: readonly string[]): Finding[] {
  const first = new Map<string, string>();
  return paths.flatMap((path) => {
    const other = first.get(path.toLowerCase());
    if (!other) first.set(path.toLowerCase(), path);
    return other ? { path, text: `differs from ${other} only in case` } : [];
  });
}
