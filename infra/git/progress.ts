import type { SimpleGitProgressEvent } from 'simple-git';

export type OnProgress = (line: string) => void;

const everyMs = 3000;

/** By the first word of git's line. */
const stages: Record<string, string> = {
  'remote:': 'the remote is preparing objects',
  receiving: 'receiving objects',
  resolving: 'resolving deltas',
};

/** Makes one line of git's progress every few seconds, so a short fetch says nothing. */
export function progressLines(report: OnProgress, now = Date.now) {
  let lastAt = now();
  return ({ stage, progress, processed, total }: SimpleGitProgressEvent): void => {
    if (!stages[stage] || now() - lastAt < everyMs) return;
    lastAt = now();
    report(`${stages[stage]}, ${progress}% (${processed}/${total})`);
  };
}

/** What git said, less the lines of `--progress` and `--verbose`, which would bury the cause of a failure. */
export function withoutProgress(said: string): string {
  return said.replace(
    /^(Pushing to |POST git-|remote: (Enumerating objects:|Total) \d|[\w :]+: +\d+% \(\d+\/\d+\)).*[\r\n]/gm,
    '',
  );
}
