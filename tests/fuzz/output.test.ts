// What jobs print and write.
import { expect, test } from 'vitest';
import { Diagnostics } from '../../jobs/build/diagnostics.ts';
import { GtestOutput, namesIn } from '../../jobs/unit/gtest-output.ts';
import { BadReport, parseJunit } from '../../reports/junit.ts';
import { resultSchema } from '../../reports/result.ts';
import { SanitizerScanner } from '../../reports/sanitizer.ts';
import { chunksOf, fuzz } from './damage.ts';

function fed<Reader extends { push(chunk: Buffer): unknown }>(reader: Reader, text: string): Reader {
  for (const chunk of chunksOf(text)) reader.push(chunk);
  return reader;
}

/** The server would refuse the job's whole report otherwise. */
const sound = (results: unknown[]) => results.map((result) => resultSchema.parse(result));

test('JUnit', () =>
  fuzz({
    sample: `<?xml version="1.0" encoding="UTF-8"?>
<testsuites><testsuite name="store">
<testcase classname="store" name="get" time="0.5"/>
<testcase name="put" time="1,5"><failure message="a &lt; b">at put.c:3</failure><system-out><![CDATA[&#27;[31mred]]></system-out></testcase>
<testcase name="scan" status="notrun"><skipped message="slow"/></testcase>
</testsuite></testsuites>`,
    read: async (text) => sound(await parseJunit(chunksOf(text))),
    refusal: BadReport,
    traps: ['<testsuite><testcase name="a" time="1e308"/></testsuite>'],
  }));

test('sanitizer reports', () =>
  fuzz({
    sample: `==7==ERROR: AddressSanitizer: heap-use-after-free on address 0x60 at pc 0x4f
    #0 0x4f in (anonymous namespace)::get(int) /work/src/store.c:41:7 (BuildId: ab12)
    #1 0x50 in main (/work/kv+0x1a)
SUMMARY: AddressSanitizer: heap-use-after-free src/store.c:41 in get
src/my sum.c:9:3: runtime error: signed integer overflow: 1 + 2147483647
    #0 0x51 in sum src/my sum.c:9
`,
    read(text) {
      for (const { line } of fed(new SanitizerScanner('/work'), text).finish())
        expect(line).toMatch(/^\w+Sanitizer: [^\n]*$/);
    },
  }));

test('compiler diagnostics', () =>
  fuzz({
    sample: `[1/2] Building store.o
/work/src/store.c:41:7: \x1b[31merror: \x1b[0muse of undeclared identifier 'key'
   41 |   get(key);
ld: main.o: undefined reference to \`put'
error[E0382]: use of moved value
ninja: build stopped
`,
    read: (text) =>
      expect(fed(new Diagnostics('/work'), text).finish()?.reason.length ?? 0).toBeLessThan(600),
  }));

test("GoogleTest's output and its list of tests", () =>
  fuzz({
    sample: `Store/0.  # TypeParam = int
  Get  # GetParam() = 1
[ RUN      ] Store.Get
store.cc:12: Failure
Expected: 1
[  FAILED  ] Store.Get, where GetParam() = 1 (3 ms)
[ RUN      ] Store.Put
[       OK ] Store.Put (0 ms)
`,
    read: (text) => [namesIn(text), sound(fed(new GtestOutput(), text).results)],
    traps: [`[ RUN ] A.b\n[ OK ] A.b (${'9'.repeat(400)} ms)\n`],
  }));
