import type { ReactNode } from 'react';
import { Scroller } from '../../components/table.tsx';
import { withoutColours } from './ansi.ts';

const hunk = /^@@ -\d+(,\d+)? \+\d+(,\d+)? @@/m;
const frame =
  /^(\s*#\d+ +(?:0x[\da-f]+ +)?(?:in )?)(.*?)( \S+:\d+(?::\d+)?)?((?: \([^()]*\+0x[\da-f]+\))?(?: \(BuildId: \w+\))?)$/;
const runtimeFrame =
  /libsanitizer|compiler-rt|sysdeps\/|nptl\/|\/libc[.-]|\b(__interceptor|__libc|__[almt]san|__ubsan|_start\b)/;
const alarm =
  /(ERROR|WARNING|SUMMARY): \w+Sanitizer|runtime error: |\b(fatal )?error: |Assertion .* failed|Logical error/;
/** The line above each stack of a sanitizer's report. */
const stackHeading =
  /\b(by|in) (main )?thread\b.*:$|^(READ|WRITE) of size|leak of .*from:$|was (created|stored).*$/;

function diffClass(line: string): string | undefined {
  if (/^(--- |\+\+\+ |@@ |\\ )/.test(line)) return 'faint';
  return { '+': 'added', '-': 'removed' }[line.charAt(0)];
}

/** Dims the runtime's stack frames. In the program's own, it stresses the function and the source line. */
function highlight(line: string, isDiff: boolean): [className: string | undefined, content: ReactNode] {
  if (isDiff) return [diffClass(line), line];
  const [, number, name, place, binary] = (line.length < 1000 && frame.exec(line)) || [];
  if (number === undefined)
    return [alarm.test(line) ? 'alarm' : stackHeading.test(line) ? 'stack-heading' : undefined, line];
  if (runtimeFrame.test(line)) return ['faint', line];
  const parts = (
    <>
      <span className="faint">{number}</span>
      <strong>{name}</strong>
      <span className="place">{place}</span>
      <span className="faint">{binary}</span>
    </>
  );
  return [undefined, parts];
}

/** A diff, a sanitizer's report or any other output, coloured by what its lines are. */
export function Evidence({ text, label }: { text: string; label: string }) {
  const lines = withoutColours(text).trimEnd().split(/\r?\n/);
  const firstHunk = lines.findIndex((line) => hunk.test(line));
  return (
    <div className="evidence">
      <Scroller label={label}>
        <pre>
          {lines.map((line, at) => {
            const [className, content] = highlight(line, firstHunk >= 0 && at >= firstHunk - 2);
            return (
              // biome-ignore lint/suspicious/noArrayIndexKey: a line is known by its place
              <span key={at} className={className}>
                {content}
                {'\n'}
              </span>
            );
          })}
        </pre>
      </Scroller>
    </div>
  );
}
