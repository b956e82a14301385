import { resolve } from 'node:path';
import { UsageError } from '../errors.ts';
import { isWebAddress } from '../text/url.ts';
import { folderStorage } from './folder.ts';
import type { Bucket } from './s3.ts';
import type { Storage } from './storage.ts';

type Env = Record<string, string | undefined>;

function bucketAt(location: string, env: Env): Bucket {
  const [, name, path = ''] = /^s3:\/\/([a-z0-9][a-z0-9._-]*)(?:\/(.*))?$/i.exec(location) ?? [];
  const folders = path.split('/').filter(Boolean);
  if (!name || folders.some((folder) => /^\.\.?$/.test(folder))) {
    throw new UsageError(
      `"${location}" is neither a folder nor s3://bucket/prefix. The address of R2 or another service goes in AWS_ENDPOINT_URL.`,
    );
  }
  const endpoint = env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || undefined;
  if (endpoint && !isWebAddress(endpoint)) {
    throw new UsageError(`AWS_ENDPOINT_URL: "${endpoint}" is not a URL. Start it with https://.`);
  }
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env;
  const credentials =
    accessKeyId && secretAccessKey
      ? { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN || undefined }
      : undefined;
  // Only AWS has roles to fall back on, so for any other service the search would just be slow to fail.
  if (!credentials && (accessKeyId || secretAccessKey || (endpoint && !env.AWS_PROFILE))) {
    throw new UsageError(`${location} needs both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.`);
  }
  const region = env.AWS_REGION || env.AWS_DEFAULT_REGION || 'us-east-1';
  return { name, prefix: folders.map((folder) => `${folder}/`).join(''), region, endpoint, credentials };
}

export function isBucket(location: string): boolean {
  return /^[a-z][a-z0-9+.-]*:\/\//i.test(location);
}

/** A folder, or `s3://bucket/prefix` reached as the usual `AWS_*` variables say. */
export async function openStorage(location: string, env: Env = process.env): Promise<Storage> {
  if (!isBucket(location)) return folderStorage(resolve(location));
  const bucket = bucketAt(location, env);
  return (await import('./s3.ts')).s3Storage(bucket);
}
