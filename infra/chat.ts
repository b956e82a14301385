import { callJson } from './http.ts';

export interface Notification {
  /** Plain text, which may hold users' words. */
  text: string;
  url?: string;
}

/** Posts to an incoming webhook of Slack, or of anything that takes its format. No error holds the URL, which is a secret. */
export async function notify(webhook: string, { text, url }: Notification): Promise<void> {
  // Slack reads mentions and links between angle brackets, and its imitators read a bare @channel.
  const safe = text
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replaceAll('@', '@\u200b');
  const who = `the notification webhook at ${new URL(webhook).host}`;
  const body = { text: url ? `${safe}\n${url}` : safe, mrkdwn: false };
  const response = await callJson(who, webhook, { body, signal: AbortSignal.timeout(15_000) });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`${who} answered ${response.status}`);
}
