import { open, rm } from 'node:fs/promises';
import { Readable } from 'node:stream';
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  PutObjectCommand,
  S3Client,
  S3ServiceException,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
import { sendInParts } from './parts.ts';
import { checkedKey, type Serving, type SignedAccess, type Storage } from './storage.ts';

export interface Bucket {
  name: string;
  /** Empty, or ending in `/`. */
  prefix: string;
  region: string;
  /** For anything but AWS itself. */
  endpoint?: string;
  /** With none, the SDK looks for a profile or the machine's role. */
  credentials?: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
}

const signedSeconds = 15 * 60;

const statusOf = (error: unknown) =>
  error instanceof S3ServiceException ? error.$metadata.httpStatusCode : undefined;

function ifAbsent(error: unknown): undefined {
  if (statusOf(error) === 404 && (error as Error).name !== 'NoSuchBucket') return undefined;
  throw error;
}

function connect({ region, endpoint, credentials }: Bucket): S3Client {
  // The SDK is pinned to a release that runs on Node 20, so its notice about later ones is noise.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  return new S3Client({
    region,
    endpoint,
    credentials,
    forcePathStyle: endpoint !== undefined,
    // R2 and others refuse the SDK's trailing checksums. Each part carries a Content-MD5 instead.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    maxAttempts: 4,
    requestHandler: { connectionTimeout: 15_000, socketTimeout: 120_000 },
  });
}

export function s3Storage(bucket: Bucket): Storage {
  const client = connect(bucket);
  const at = (key: string) => ({ Bucket: bucket.name, Key: bucket.prefix + checkedKey(key) });
  const served = (serving?: Serving) => ({
    ContentType: serving?.contentType,
    CacheControl: serving?.cacheControl,
  });
  const partOf = (key: string, UploadId: string, part: { number: number; md5: string; bytes?: Buffer }) =>
    new UploadPartCommand({
      ...at(key),
      UploadId,
      PartNumber: part.number,
      ContentMD5: part.md5,
      Body: part.bytes,
    });

  async function begin(key: string, serving?: Serving): Promise<string> {
    const command = new CreateMultipartUploadCommand({ ...at(key), ...served(serving) });
    return (await client.send(command)).UploadId ?? '';
  }

  const signed: SignedAccess = {
    downloadUrl: (key) => getSignedUrl(client, new GetObjectCommand(at(key)), { expiresIn: signedSeconds }),
    beginUpload: begin,
    partUrl: (key, upload, part) =>
      getSignedUrl(client, partOf(key, upload, part), { expiresIn: signedSeconds }),
    async completeUpload(key, UploadId, parts) {
      const Parts = parts.map(({ number, etag }) => ({ PartNumber: number, ETag: etag }));
      await client.send(
        new CompleteMultipartUploadCommand({ ...at(key), UploadId, MultipartUpload: { Parts } }),
      );
    },
    async abortUpload(key, UploadId) {
      await client.send(new AbortMultipartUploadCommand({ ...at(key), UploadId }));
    },
  };

  const storage: Storage = {
    signed,
    async put(key, content, serving) {
      const object = { ...at(key), ...served(serving) };
      let upload: Promise<string> | undefined;
      try {
        const parts = await sendInParts(typeof content === 'string' ? [content] : content, async (part) => {
          if (part.alone) {
            await client.send(new PutObjectCommand({ ...object, Body: part.bytes, ContentMD5: part.md5 }));
            return '';
          }
          upload ??= begin(key, serving);
          return (await client.send(partOf(key, await upload, part))).ETag ?? '';
        });
        if (upload) await signed.completeUpload(key, await upload, parts);
      } catch (error) {
        // What cannot be aborted now is left to the bucket's lifecycle rule.
        await upload?.then((id) => signed.abortUpload(key, id)).catch(() => {});
        throw error;
      }
    },
    async adopt(key, file) {
      await storage.put(key, (await open(file)).createReadStream({ highWaterMark: 1 << 20 }));
      await rm(file);
    },
    async get(key, range) {
      const nothing = async () => ((await storage.size(key)) === undefined ? undefined : Readable.from([]));
      if (range && range.end <= range.start) return nothing();
      const Range = range && `bytes=${range.start}-${range.end - 1}`;
      try {
        return (await client.send(new GetObjectCommand({ ...at(key), Range }))).Body as Readable;
      } catch (error) {
        return statusOf(error) === 416 ? nothing() : ifAbsent(error);
      }
    },
    async size(key) {
      return (await client.send(new HeadObjectCommand(at(key))).catch(ifAbsent))?.ContentLength;
    },
    async remove(key) {
      await client.send(new DeleteObjectCommand(at(key))).catch(ifAbsent);
    },
  };
  return storage;
}
