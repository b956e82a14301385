/** GitHub ignores case in the names of owners and repositories. */
export const isSameName = (a: string, b: string) => a.toLowerCase() === b.toLowerCase();

/** A repository's own name, and all that it was seen under, the latest last. */
export interface Named {
  name: string;
  names: readonly string[];
}

/** The one that a name means. A former name counts only when no repository has that name. */
export function findNamed<Each>(
  all: readonly Each[],
  name: string,
  namesOf: (each: Each) => Named,
): Each | undefined {
  const among = (pick: (named: Named) => readonly string[]) =>
    all.find((each) => pick(namesOf(each)).some((known) => isSameName(known, name)));
  return among((each) => [each.name]) ?? among(({ names }) => names.slice(-1)) ?? among(({ names }) => names);
}

export function withLatest(names: readonly string[], latest: string): string[] {
  return [...new Set(names.filter((name) => !isSameName(name, latest))), latest];
}
