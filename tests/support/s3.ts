import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CreateBucketCommand, PutBucketPolicyCommand, S3Client } from '@aws-sdk/client-s3';
import { freePorts } from '../../infra/process/ports.ts';
import { findProgram } from '../../infra/process/programs.ts';
import { launch, projectRoot } from './processes.ts';

/** MinIO checks signatures and checksums. Where it is not installed the tests use s3rver, which checks few. */
export const minio = findProgram('minio', `${process.env.PATH}:${projectRoot}.tools/bin`);

async function startMinio(folder: string) {
  const [port] = await freePorts(1);
  const credentials = { accessKeyId: 'forkwright', secretAccessKey: 'for-tests-only' };
  const server = launch([minio, 'server', join(folder, 'data'), '--address', `127.0.0.1:${port}`], {
    env: {
      MINIO_ROOT_USER: credentials.accessKeyId,
      MINIO_ROOT_PASSWORD: credentials.secretAccessKey,
      // With these it opens no second port, and asks no host for news.
      MINIO_BROWSER: 'off',
      MINIO_UPDATE: 'off',
      HOME: folder,
    },
  });
  await server.printed(/API: http/);
  const url = `http://127.0.0.1:${port}`;
  for (let looks = 0; !(await fetch(`${url}/minio/health/cluster`)).ok; looks++) {
    if (looks > 600) throw new Error(`MinIO did not become ready:\n${server.output.stderr}`);
    await sleep(50);
  }
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const client = new S3Client({ endpoint: url, region: 'us-east-1', forcePathStyle: true, credentials });
  await client.send(new CreateBucketCommand({ Bucket: 'builds' }));
  const read = {
    Effect: 'Allow',
    Principal: '*',
    Action: 's3:GetObject',
    Resource: 'arn:aws:s3:::builds/hub/*',
  };
  const Policy = JSON.stringify({ Version: '2012-10-17', Statement: [read] });
  await client.send(new PutBucketPolicyCommand({ Bucket: 'builds', Policy }));
  client.destroy();
  return { server, url, ...credentials };
}

async function startS3rver(folder: string) {
  const server = launch([
    process.execPath,
    `${projectRoot}node_modules/s3rver/bin/s3rver.js`,
    '--directory',
    folder,
    '--address',
    '127.0.0.1',
    '--port',
    '0',
    '--no-vhost-buckets',
    '--configure-bucket',
    'builds',
  ]);
  const [, port] = await server.printed(/listening on \S+:(\d+)/);
  return { server, url: `http://127.0.0.1:${port}`, accessKeyId: 'S3RVER', secretAccessKey: 'S3RVER' };
}

/** An S3 server on loopback with the bucket `builds`, whose `hub/` anyone may read, and the variables that lead there and nowhere else. */
export async function startS3() {
  const folder = mkdtempSync(join(tmpdir(), 'forkwright-s3-'));
  const { server, url, accessKeyId, secretAccessKey } = await (minio ? startMinio : startS3rver)(folder);
  return {
    url,
    env: { AWS_ENDPOINT_URL: url, AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey },
    async stop() {
      await server.stop('SIGKILL');
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
