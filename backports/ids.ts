/**
 * An original's repository and number, since a fork and its upstream number their pull requests separately: `123` is
 * the repository's own, and `upstream-123` is upstream's. Routes, commands, branches and the database all use this form.
 */
export type OriginalId = `${number}` | `upstream-${number}`;

export const ownId = (number: number): OriginalId => `${number}`;

export const upstreamId = (number: number): OriginalId => `upstream-${number}`;

export const idOf = ({ pull, upstream }: { pull: { number: number }; upstream?: object }) =>
  (upstream ? upstreamId : ownId)(pull.number);

export const isUpstream = (id: OriginalId) => id.startsWith('upstream-');

/** Its number in its own repository. */
export const numberIn = (id: OriginalId) => Number(id.replace('upstream-', ''));

export function parseId(text: string): OriginalId | undefined {
  const [, upstream, digits] = /^(?:#|(upstream-))?([1-9]\d{0,8})$/i.exec(text.trim()) ?? [];
  return digits ? (upstream ? upstreamId : ownId)(Number(digits)) : undefined;
}

/** An id, `owner/name#123`, or the address of a pull request's page. With `repo`, the number is that repository's. */
export function parsePull(text: string): { id: OriginalId; repo?: string } | undefined {
  const written = text.normalize('NFKC').trim();
  const [, repo, number = written] =
    /^([\w.-]+\/[\w.-]+)(#\d+)$/.exec(written) ??
    /^(?:\S*\/)?([\w.-]+\/[\w.-]+)\/pull\/(\d+)(?:[/?#]\S*)?$/i.exec(written) ??
    [];
  const id = parseId(number);
  return id && { id, repo };
}

/** As a sentence names an original. GitHub would link `#123` to the fork's own. */
export const mention = (id: OriginalId) => (isUpstream(id) ? `upstream PR ${numberIn(id)}` : `#${id}`);
