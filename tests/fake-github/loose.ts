import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { deflateSync } from 'node:zlib';

// The two writes that the stand-in makes most often. Starting git for them would take far longer than they do.

/** As `git hash-object -w`. */
export function writeLooseObject(gitFolder: string, type: string, content: Buffer): string {
  const object = Buffer.concat([Buffer.from(`${type} ${content.length}\0`), content]);
  const id = createHash('sha1').update(object).digest('hex');
  const path = join(gitFolder, 'objects', id.slice(0, 2), id.slice(2));
  const draft = join(dirname(path), `tmp_obj_${process.pid}`);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, deflateSync(object));
  renameSync(draft, path);
  return id;
}

const plainName = /^refs(\/\w[\w-]*(\.\d+)*)+$/;

/** As `git update-ref`, under git's own lock. False for every case but the plain one, with the ref left as it was. */
export function writeLooseRef(gitFolder: string, ref: string, id: string, before?: string): boolean {
  if (!plainName.test(ref) || ['packed-refs', 'reftable'].some((name) => existsSync(join(gitFolder, name))))
    return false;
  const path = join(gitFolder, ref);
  const lock = `${path}.lock`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(lock, `${id}\n`, { flag: 'wx' });
  } catch {
    return false;
  }
  try {
    const current = existsSync(path) ? readFileSync(path, 'utf8').trim() : '0'.repeat(40);
    if (before && before !== current) throw new Error(`${ref} has moved`);
    renameSync(lock, path);
    return true;
  } catch {
    rmSync(lock);
    return false;
  }
}
