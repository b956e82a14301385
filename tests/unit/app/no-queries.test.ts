import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';

const app = join(import.meta.dirname, '../../../app');
const query = /\.(selectFrom|selectNoFrom|insertInto|updateTable|deleteFrom|executeQuery|transaction)\(/;

test('app/ leaves every query to the folder that owns the table', () => {
  const files = readdirSync(app, { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.ts'),
  );
  expect(files).toContain('server/wiring.ts');
  expect(files.filter((file) => query.test(readFileSync(join(app, file), 'utf8')))).toEqual([]);
});
