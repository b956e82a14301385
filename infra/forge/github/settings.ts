import { createPrivateKey } from 'node:crypto';
import { UsageError } from '../../errors.ts';
import { parseDuration } from '../../text/duration.ts';
import { isWebAddress } from '../../text/url.ts';

export type AppCredential = { appId: string; privateKey: string };

export interface GitHubSettings {
  apiUrl: string;
  credential: { token: string } | AppCredential;
  writeGapMs: number;
}

function credentialOf(env: NodeJS.ProcessEnv): GitHubSettings['credential'] {
  const { GITHUB_APP_ID: appId, GITHUB_APP_PRIVATE_KEY: pem, GITHUB_TOKEN: token } = env;
  if (!appId && !pem && token?.trim()) return { token: token.trim() };
  if (!appId || !pem)
    throw new UsageError('Set GITHUB_TOKEN, or both GITHUB_APP_ID and GITHUB_APP_PRIVATE_KEY.');
  try {
    // Files of variables hold the key on one line: in base64, or with `\n` written out.
    const text = pem.includes('-----') ? pem : Buffer.from(pem, 'base64').toString();
    const key = createPrivateKey(text.replaceAll('\\n', '\n').replace(/^\ufeff/, ''));
    return { appId: appId.trim(), privateKey: key.export({ type: 'pkcs8', format: 'pem' }).toString() };
  } catch {
    throw new UsageError(
      "GITHUB_APP_PRIVATE_KEY is not a private key. It holds the text of the App's .pem file.",
    );
  }
}

export function apiUrlOf(env: NodeJS.ProcessEnv): string {
  const apiUrl = (env.GITHUB_API_URL || 'https://api.github.com').replace(/\/+$/, '');
  if (!isWebAddress(apiUrl)) {
    throw new UsageError(
      `GITHUB_API_URL is "${apiUrl}", which is not a URL such as https://github.example.com/api/v3.`,
    );
  }
  return apiUrl;
}

export function gitHubSettings(env: NodeJS.ProcessEnv): GitHubSettings {
  const apiUrl = apiUrlOf(env);
  const gap = env.FORKWRIGHT_GITHUB_WRITE_GAP || '1s';
  const writeGapMs = parseDuration(gap);
  if (Number.isNaN(writeGapMs)) {
    throw new UsageError(`FORKWRIGHT_GITHUB_WRITE_GAP is "${gap}", which is not a duration such as "1s".`);
  }
  return { apiUrl, credential: credentialOf(env), writeGapMs };
}
