import { expect, test } from 'vitest';
import { findSanitizerReports } from '../../../reports/sanitizer.ts';

const linesOf = (log: string) => findSanitizerReports(log).map(({ line }) => line);

test.for([
  '2027/01/05 10:00:00 http: panic serving 127.0.0.1:51234: runtime error: index out of range [3]',
  'http: panic serving [::1]:51234: runtime error: invalid memory address or nil pointer dereference',
  'panic serving db.test:5432: runtime error: integer divide by zero',
  '    store_test.go:33: runtime error: slice bounds out of range',
  '2027-01-05T10:00:00: runtime error: out of fuel',
  '2027/01/05 10:00:00: runtime error: out of fuel',
  "+ grep 'FATAL: ThreadSanitizer' server.log",
  "==7==AddressSanitizer: failed to intercept '__isoc99_printf'",
  '==7==WARNING: AddressSanitizer failed to allocate 0xffffffff bytes',
])('no report: %s', (line) => expect(linesOf(line)).toEqual([]));

test.for(['a.c:3', 'src/a.cpp:3:5', '/usr/include/c++/12/array:3:5', 'gram.y:3:5', '<stdin>:3:5'])(
  'undefined behaviour at %s',
  (place) => expect(linesOf(`${place}: runtime error: division by zero`)).toHaveLength(1),
);

test('a summary is a report only when the report itself is missing', () => {
  const summary = 'SUMMARY: UndefinedBehaviorSanitizer: integer-divide-by-zero my a.c:3:5 in \n';
  const whole = 'my a.c:3:5: runtime error: division by zero\nother output\n';
  expect(linesOf(summary)).toEqual(['UndefinedBehaviorSanitizer: integer divide by zero at my a.c:3']);
  for (const log of [summary + whole, whole + summary])
    expect(linesOf(log)).toEqual(['UndefinedBehaviorSanitizer: division by zero at my a.c:3']);
});

test.for([
  ['FATAL: ThreadSanitizer: unexpected memory mapping 0x5a-0x5b', 'unexpected memory mapping'],
  ['ThreadSanitizer: CHECK failed: allocator.h:131 "((a)) == ((b))" (0x7b, 0xff) (tid=12)', 'CHECK failed'],
  ['AddressSanitizer: ERROR: Flag parsing failed.', 'Flag parsing failed'],
  ['==7==AddressSanitizer: hard rss limit exhausted (1Mb vs 9Mb)', 'hard rss limit'],
  ['==7==ASan runtime does not come first in initial library list; you should', 'does not come first'],
  ['==7==Shadow memory range interleaves with an existing memory mapping. ASan cannot', 'interleaves'],
])('a sanitizer gives up: %s', ([line, words]) => {
  const reports = findSanitizerReports(`${line}\nother output`);
  expect(reports).toMatchObject([{ line: expect.stringContaining(words), text: line }]);
  expect(reports[0].line).toMatch(/^\w+Sanitizer: fatal error: /);
  expect(reports[0].line).not.toMatch(/0x|tid=/);
});
