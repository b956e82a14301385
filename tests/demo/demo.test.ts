import { expect } from 'vitest';
import { launch, projectRoot } from '../support/processes.ts';
import { lacks } from '../support/programs.ts';
import { test } from '../support/server.ts';

test.skipIf(lacks('redis-server', 'cc'))(
  'over Redis with two runners, a use-after-free goes red, its fix green, and the fix ships on an LTS branch',
  { timeout: 900_000 },
  async ({ redis }) => {
    const demo = launch([process.execPath, '--import', 'tsx', 'examples/demo/main.ts'], {
      cwd: projectRoot,
      env: { REDIS_URL: redis.url },
    });
    const { code, stdout, stderr } = await demo.ended;
    expect(code, stdout + stderr).toBe(0);
    const [, started, red, green, backported, proposed, released] = stdout.split('▶');
    expect(started).toContain('two runners on Redis');
    expect(red).toMatch(/AddressSanitizer: heap-use-after-free in store_delete at src\/store\.c:\d+/);
    expect(red).toMatch(/Fast test .* ✅ passed/);
    expect(red).not.toMatch(/❌.*tsan/);
    expect(red).toContain('forkwright run PR --job');
    expect(green).toContain('✅ Mergeable Check');
    expect(backported).toMatch(/25\.3.*merged/);
    expect(backported).toMatch(/24\.8.*resolved, needs a look/i);
    expect(proposed).toMatch(
      /Resolved.*long length = entry->length;\W+free\(entry->database\);.*✅ Mergeable Check/s,
    );
    expect(released).toMatch(/v25\.3\.1\.\d+-lts: .*kv-server/);
    expect(released).toContain('DEL reports the bytes that it frees');
  },
);
