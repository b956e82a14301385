import { existsSync } from 'node:fs';
import { access, constants, statfs } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { newToken } from '../../../infra/digest.ts';
import { send } from '../../../infra/http.ts';
import { isBucket, openStorage } from '../../../infra/storage/open.ts';
import { formatSize, parseSize } from '../../../infra/text/size.ts';
import { limitsOf, serverLimits } from '../../../runs/retention/limits.ts';
import { type Finding, ok, runCheck, skipped, warning } from './finding.ts';

const nearest = (path: string): string => (existsSync(path) ? path : nearest(dirname(path)));

/** It makes nothing, so that a check as root leaves no folder that the service cannot use. */
function examineFolder(folder: string, wanted: number, fix: string): Promise<Finding[]> {
  return runCheck(async () => {
    const place = nearest(resolve(folder));
    await access(`${place}/`, constants.W_OK | constants.X_OK);
    const { bavail, bsize } = await statfs(place);
    const detail = `${folder} can be written, and has ${formatSize(bavail * bsize)} free`;
    return [
      bavail * bsize < wanted
        ? warning(`${detail}, of the ${formatSize(wanted)} that it may need`, fix)
        : ok(detail),
    ];
  }, `Make ${folder} a folder that this user owns.`);
}

function examineBucket(location: string): Promise<Finding[]> {
  return runCheck(async () => {
    const [storage, key] = [await openStorage(location), `doctor-${newToken()}`];
    await storage.put(key, key);
    try {
      const response = await send(new URL((await storage.signed?.downloadUrl(key)) ?? ''));
      if ((await text(response)) !== key)
        throw new Error(`a signed URL was answered with ${response.statusCode}`);
    } finally {
      await storage.remove(key);
    }
    // Without the right to list, S3 answers 403 for a key that is not there.
    if ((await storage.size(key)) !== undefined) throw new Error('what was removed is still there');
    return [ok(`${location} can be written, read by a signed URL, and cleared`)];
  }, "Check the bucket's name, AWS_ENDPOINT_URL, AWS_REGION and the keys. They need s3:GetObject, PutObject, DeleteObject, AbortMultipartUpload and ListBucket.");
}

export async function examineStorage(data: string | undefined, isRunner: boolean): Promise<Finding[]> {
  const own = data
    ? await examineFolder(data, parseSize('10GB'), 'Free some space, or move it to a larger disk.')
    : [];
  const location = isRunner ? undefined : process.env.FORKWRIGHT_STORAGE || (data && `${data}/storage`);
  if (!location) return data ? own : [skipped('give --data to check the data folder')];
  const shared = await runCheck(async () => {
    const { bytes } = limitsOf(process.env, serverLimits);
    if (isBucket(location)) return examineBucket(location);
    return examineFolder(
      location,
      bytes,
      'Set FORKWRIGHT_KEEP_SIZE to what the disk can hold, or use a bucket.',
    );
  }, 'Correct that variable.');
  return [...own, ...shared];
}
