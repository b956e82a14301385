import { UsageError } from '../../infra/errors.ts';
import { findNamed, isSameName, withLatest } from './names.ts';
import type { Identity, Move } from './store.ts';

/** A name that the server was given, and what GitHub says of it. Nothing, when GitHub did not answer. */
export interface Asked {
  given: string;
  found?: { id: number; name: string; mayPush?: boolean };
}

/** `forgeId` is filled in where it could be found out. */
export interface Stored extends Identity {
  hasMirror: boolean;
  /** It has no id, and GitHub did not answer when asked for one. */
  isInDoubt?: boolean;
}

export interface Assigned {
  served: (Move & { given: string })[];
  /** Repositories that are not served, and whose name one that is served has taken. */
  displaced: Move[];
}

function partsOf({ given, found }: Asked, stored: readonly Stored[]): Stored[] {
  if (found) return stored.filter(({ forgeId }) => forgeId === found.id);
  const known = findNamed(stored, given, (each) => each);
  if (!known) return [];
  return stored.filter(
    ({ forgeId, name }) => forgeId === known.forgeId && (forgeId !== null || isSameName(name, known.name)),
  );
}

/** Asking GitHub again may settle it. */
export class Unanswered extends UsageError {}

function freeFolder(name: string, id: number | null, stored: readonly Stored[]): string {
  return stored.some(({ folder }) => isSameName(folder, name)) ? `${name}@${id}` : name;
}

/** Decides which stored data each repository gets, and under what name. */
export function assignStoredData(asked: readonly Asked[], stored: readonly Stored[]): Assigned {
  const claims = asked.map((each) => ({ ...each, parts: partsOf(each, stored) }));
  const unclaimed = stored.filter((each) => !claims.some(({ parts }) => parts.includes(each)));
  const served: Assigned['served'] = [];
  for (const { given, found, parts } of claims) {
    const doubt = parts.length === 0 && unclaimed.find(({ isInDoubt }) => isInDoubt || !found);
    if (doubt) {
      throw new Unanswered(
        `GitHub did not answer, and only it can say whether ${given} is the stored repository ${doubt.name} under a new name. Start again when GitHub answers.`,
      );
    }
    const former = unclaimed.find(({ names }) => names.some((name) => isSameName(name, given)));
    if (former && parts.length === 0 && found?.mayPush === false) {
      throw new UsageError(
        `${given} is now another repository than the one whose data is stored, and this credential cannot write to it. If yours was renamed or moved, give its new name to --repo.`,
      );
    }
    const [first] = parts;
    const name = found?.name ?? first?.names.at(-1) ?? given;
    const forgeId = found?.id ?? first?.forgeId ?? null;
    if (served.some(({ to }) => isSameName(to.name, name))) continue;
    const folder = (parts.find(({ hasMirror }) => hasMirror) ?? first)?.folder;
    const names = withLatest([...parts.flatMap((part) => part.names), given], name);
    served.push({
      given,
      from: parts.map((part) => part.name),
      to: { name, forgeId, names, folder: folder ?? freeFolder(name, forgeId, stored) },
    });
  }
  const displaced = unclaimed
    .filter(({ name }) => served.some(({ to }) => isSameName(to.name, name)))
    .map(({ name, forgeId, folder, names }) => ({
      from: [name],
      to: { name: `${name}@${forgeId}`, forgeId, folder, names },
    }));
  return { served, displaced };
}
