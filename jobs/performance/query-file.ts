/** A quoted text, a comment or a semicolon. One that is never closed runs to the end. */
const token = /(['"`])(?:(?!\1)[^\\]|\\[\s\S])*\1?|(?:--|#).*|\/\*[\s\S]*?(?:\*\/|$)|;/g;

function splitStatements(sql: string): string[] {
  const ends = [...sql.matchAll(token)].filter(([text]) => text === ';').map(({ index }) => index);
  return [-1, ...ends].map((before, at) => sql.slice(before + 1, ends[at]).trim());
}

/** Empty for a statement that is only comments. */
function firstWord(statement: string): string {
  const bare = statement.replace(token, (text) => (/^['"`]/.test(text) ? text : ' '));
  return /\w+|\S/.exec(bare)?.[0].toUpperCase() ?? '';
}

/** The statements of a `<query file>`, by when they run. Those that are timed are timed as one. */
export function readQueryFile(sql: string): Record<'setup' | 'timed' | 'teardown', string[]> {
  const parts = { setup: [] as string[], timed: [] as string[], teardown: [] as string[] };
  for (const statement of splitStatements(sql)) {
    const word = firstWord(statement);
    if (word === 'CREATE' || word === 'ALTER') parts.setup.push(statement);
    else if (word === 'DROP' || word === 'TRUNCATE') parts.teardown.push(statement);
    else if (word) parts.timed.push(statement);
  }
  return parts;
}
