/** `12,345`. By hand, since a page's first use of `Intl` takes as long as its first render. */
export function formatNumber(amount: number): string {
  return `${amount}`.replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `3 jobs`, `1 job`. */
export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${formatNumber(amount)} ${amount === 1 ? noun : plural}`;
}

/** `850ms`, `4.2s`, `3m 05s`, `1h 20m`. */
export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${Math.max(0, Math.round(ms))}ms`;
  if (ms < 9950) return `${(ms / 1000).toFixed(1)}s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds}s`;
  const [amount, large, small] = seconds < 3600 ? [seconds, 'm', 's'] : [Math.round(seconds / 60), 'h', 'm'];
  return `${Math.floor(amount / 60)}${large} ${`${amount % 60}`.padStart(2, '0')}${small}`;
}

const ageUnits = [
  ['y', 365 * 86_400_000],
  ['mo', 30 * 86_400_000],
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
] as const;

/** `5m`, `3d`, and `now` below a minute. */
export function formatAge(ms: number): string {
  const unit = ageUnits.find(([, size]) => ms >= size);
  return unit ? `${Math.floor(ms / unit[1])}${unit[0]}` : 'now';
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${['B', 'KB', 'MB', 'GB', 'TB'][power]}`;
}

/** As long as the ids in the server's comments and commands. */
export function shortId(commit: string): string {
  return commit.slice(0, 12);
}
