import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeText, markedEncoding } from '../../infra/text/decode.ts';
import { render } from './template.ts';

export interface TestText {
  bytes: Buffer;
  /** It was saved with a byte-order mark, in UTF-16 or with CRLF, and `bytes` is the clean form. */
  converted: boolean;
}

/** Undoes what an editor did to a whole file. Tests hold invalid UTF-8 and stray CRs on purpose, and those stay. */
export function cleaned(saved: Buffer): Buffer {
  if (markedEncoding(saved)?.startsWith('utf-16')) return Buffer.from(decodeText(saved));
  const text = saved.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  return Buffer.from(/(?<!\r)\n/.test(text) ? text : text.replaceAll('\r\n', '\n'), 'latin1');
}

/** A file of the repository as it is, or rendered when it is a template. */
export async function readRendered(root: string, file: string): Promise<Buffer> {
  const saved = readFileSync(join(root, file));
  return file.endsWith('.j2') ? Buffer.from(await render(decodeText(saved), file)) : saved;
}

export async function readSource(root: string, file: string): Promise<TestText> {
  const saved = readFileSync(join(root, file));
  const clean = cleaned(saved);
  return {
    bytes: file.endsWith('.j2') ? await readRendered(root, file) : clean,
    converted: !clean.equals(saved),
  };
}

/** A test's statements without the `DROP`s with which it cleans up. Comments stay, because they may be hints. */
export function withoutFinalDrops(sql: Buffer): Buffer {
  const statements = sql.toString('latin1').split(/(?<=;)/);
  for (let at = statements.length - 1; at >= 0; at--) {
    const statement = statements[at] ?? '';
    const comments = /^(?:\s+|--.*)*/.exec(statement)?.[0] ?? '';
    const code = statement.slice(comments.length);
    if (code && !/^DROP\s+(TABLE|VIEW|DICTIONARY|DATABASE)\b/i.test(code)) break;
    statements[at] = comments;
  }
  return Buffer.from(statements.join(''), 'latin1');
}
