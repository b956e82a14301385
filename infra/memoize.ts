/** Asks once and keeps the answer, for as long as `lifeMs` says. A failure is not kept. */
export function memoize<Answer>(
  ask: () => Promise<Answer>,
  lifeMs: (answer: Answer) => number = () => Infinity,
): () => Promise<Answer> {
  let kept: Promise<Answer> | undefined;
  let expiresAt = Infinity;
  return () => {
    if (kept && Date.now() < expiresAt) return kept;
    expiresAt = Infinity;
    kept = ask().then(
      (answer) => {
        expiresAt = Date.now() + lifeMs(answer);
        return answer;
      },
      (error) => {
        kept = undefined;
        throw error;
      },
    );
    return kept;
  };
}

/** Like `memoize`, for each of the last few keys. */
export function memoizeByKey<Answer>(most: number, lifeMs?: (answer: Answer) => number) {
  const kept = new Map<string, () => Promise<Answer>>();
  return (key: string, ask: () => Promise<Answer>): Promise<Answer> => {
    const answer = kept.get(key) ?? memoize(ask, lifeMs);
    kept.delete(key);
    kept.set(key, answer);
    for (const oldest of kept.keys()) {
      if (kept.size <= most) break;
      kept.delete(oldest);
    }
    return answer();
  };
}
