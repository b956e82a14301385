import { distance } from 'fastest-levenshtein';

/** `3 jobs`, `1 job`. */
export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${amount.toLocaleString('en-US')} ${amount === 1 ? noun : plural}`;
}

/** `a, b, c and 4 more`. */
export function listSome(items: readonly string[], most = 3): string {
  const shown = items.slice(0, most).join(', ');
  return items.length > most ? `${shown} and ${items.length - most} more` : shown;
}

/** The sentence that follows "there is no such thing": the nearest name, or else the choices. */
export function suggest(wrong: string, choices: readonly string[]): string {
  const [nearest] = choices
    .map((choice) => ({ choice, edits: distance(wrong.toLowerCase(), choice.toLowerCase()) }))
    .sort((a, b) => a.edits - b.edits);
  if (!nearest) return '';
  if (nearest.edits <= Math.max(2, wrong.length / 3)) return `Did you mean "${nearest.choice}"?`;
  const quoted = choices.map((choice) => `"${choice}"`);
  return `Choose from ${listSome(quoted, 25)}.`;
}

/** At most `limit` UTF-16 units, ending in an ellipsis when cut, and never cut inside a character. */
export function clip(text: string, limit: number): string {
  return text.length <= limit ? text : `${text.slice(0, limit - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** A commit's id as people are shown it. */
export function shortId(commit: string): string {
  return commit.slice(0, 12);
}

/** One word of a shell command that a person will copy. */
export function shellQuote(word: string): string {
  return /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** The last words of such a command, kept from being read as options. */
export function shellOperands(...words: string[]): string {
  return [...(words.some((word) => word.startsWith('-')) ? ['--'] : []), ...words.map(shellQuote)].join(' ');
}
