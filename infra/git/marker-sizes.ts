/** Asks git for the length of the conflict markers in each path on standard input. A NUL ends each path. */
export const askMarkerSizes = ['check-attr', '-z', '--stdin', 'conflict-marker-size'];

/** The sizes in git's answer. A path that sets none, or a wrong one, is left out. */
export function readMarkerSizes(answer: string): Map<string, number> {
  const records = answer.matchAll(/([^\0]+)\0[^\0]+\0([^\0]*)\0/g);
  const sizes = [...records].map(([, path = '', value = '']) => [path, Number.parseInt(value, 10)] as const);
  return new Map(sizes.filter(([, size]) => size > 0));
}
