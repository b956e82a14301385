import { escaped } from '../infra/text/html.ts';
import { shortId } from '../infra/text/wording.ts';
import { describeTimings, findings, notableOf, summarizeTimings, worstFirst } from './performance/summary.ts';
import { type Comparison, median } from './performance/timing.ts';
import { formatChange, formatInterval, formatTime } from './performance/wording.ts';
import type { Result } from './result.ts';

export interface Report {
  builds: Record<'old' | 'new', { name: string; commit?: string }>;
  /** Performance jobs, and any other job that is worth showing, such as a build that failed. */
  jobs: Result[];
  /** What a bisection found, and a line for each commit that it tried. */
  bisection?: { conclusion: string; steps: string[] };
}

const style = `
:root { color-scheme: light dark; --ink: #1c2128; --dim: #59636e; --paper: #fff; --line: #d8dee4; --well: #f4f6f8;
  --red: #c1212c; --green: #17753a; --amber: #8a5a00; --new: #0b62d0 }
@media (prefers-color-scheme: dark) { :root { --ink: #e4e9ee; --dim: #9aa5b1; --paper: #11151a; --line: #313943;
  --well: #1a2028; --red: #ff8178; --green: #56c774; --amber: #e0ac3c; --new: #6cb0ff } }
body { font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper); max-width: 68rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.5rem; margin: 0 } h2 { font-size: 1.15rem; margin: 2rem 0 0 } p { margin: .25rem 0 }
article { display: grid; grid-template-columns: minmax(0, 1fr) 22rem; gap: .25rem 2rem; padding: .9rem 0; border-top: 1px solid var(--line) }
article:first-of-type { margin-top: .75rem } h3 { font-size: 1rem; margin: 0 } h3 span { margin-left: .5rem }
pre { font: 13px/1.4 ui-monospace, monospace; background: var(--well); padding: .5rem .75rem; margin: .4rem 0 0; border-radius: 6px; white-space: pre-wrap; max-height: 14rem; overflow: auto }
summary { cursor: pointer; padding: .6rem 0; color: var(--dim) } .dim { color: var(--dim) }
.slower, .failed { color: var(--red) } .faster { color: var(--green) } .unstable, .answersDiffer { color: var(--amber) }
svg { width: 100%; max-width: 22rem; align-self: center; font-size: 12px } text { fill: var(--dim) } line { stroke: var(--line) }
circle { opacity: .55 } .old { fill: var(--dim) } .new { fill: var(--new) } rect { fill: var(--ink) }
@media (max-width: 45rem) { article { grid-template-columns: minmax(0, 1fr) } }`;

/** Every run of both builds as a dot, on one axis from zero. The bar is the median. */
function plot({ samples }: Comparison): string {
  const longest = Math.max(...samples.old, ...samples.new);
  const x = (ms: number) => (36 + (longest > 0 ? ms / longest : 0) * 308).toFixed(1);
  const rows = (['old', 'new'] as const).map((side, row) => {
    const y = 16 + row * 28;
    const dots = samples[side].map(
      (ms, run) => `<circle cx="${x(ms)}" cy="${y + ((run * 5) % 13) - 6}" r="3"/>`,
    );
    const bar = `<rect x="${x(median(samples[side]))}" y="${y - 11}" width="1.5" height="22"/>`;
    return `<text y="${y + 4}">${side}</text><g class="${side}">${dots.join('')}</g>${bar}`;
  });
  const axis = `<line x1="36" x2="344" y1="61" y2="61"/><text x="36" y="76">0</text><text x="344" y="76" text-anchor="end">${formatTime(longest)}</text>`;
  return `<svg viewBox="0 0 352 80" role="img" aria-label="${samples.old.length} runs of each build">${rows.join('')}${axis}</svg>`;
}

function querySection(test: Result): string {
  const { finding, measured } = notableOf(test);
  const { comparison, query = '' } = test.timing ?? {};
  const figures =
    measured && comparison
      ? `<b>${formatChange(measured.change)}</b> (${formatInterval(measured.interval)}), ${formatTime(measured.oldMs)} → ${formatTime(measured.newMs)}
         <span class="dim">in ${comparison.samples.old.length} pairs of runs, threshold ${formatChange(comparison.threshold).slice(1)}</span>`
      : escaped(test.reason ?? '');
  return `<article><div><h3>${escaped(test.name)} <span class="${finding}">${findings[finding]}</span></h3>
    <p>${figures}</p><pre>${escaped(test.info ?? query)}</pre></div>${comparison ? plot(comparison) : ''}</article>`;
}

function jobSection(job: Result): string {
  const summary = summarizeTimings(job.children);
  const heading = `<h2>${escaped(job.name)}</h2>`;
  const ending = `<p class="failed">${job.status}: ${escaped(job.reason ?? '')}</p>${job.info ? `<pre>${escaped(job.info)}</pre>` : ''}`;
  if (!summary) return heading + ending;
  const sorted = job.children.map((test) => ({ ...notableOf(test), test })).sort(worstFirst);
  const sections = (quiet: boolean) =>
    sorted
      .filter(({ finding }) => (finding === 'same') === quiet)
      .map(({ test }) => querySection(test))
      .join('\n');
  const { same = 0 } = summary.counts;
  const folded = `<details${same === sorted.length ? ' open' : ''}><summary>${same} unchanged</summary>${sections(true)}</details>`;
  const unexplained = job.status !== 'passed' && job.children.every((test) => test.status !== 'failed');
  const counts = `<p>${describeTimings(summary.counts).replace(/^o/, 'O')}.</p>`;
  return `${heading}${unexplained ? ending : ''}${counts}<div>${sections(false)}</div>${same > 0 ? folded : ''}`;
}

/** A page that needs no script, no server and no other file. */
export function renderReport({ builds, jobs, bisection }: Report): string {
  const title = escaped(`Performance of ${builds.new.name} against ${builds.old.name}`);
  const commits = [builds.old, builds.new].map(
    ({ commit }) => `<code>${escaped(shortId(commit ?? '?'))}</code>`,
  );
  const steps = bisection?.steps.map((step) => `<li>${escaped(step)}</li>`).join('');
  return `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title><style>${style}</style>
<main><h1>${title}</h1>
<p class="dim">${commits.join(' → ')}. Times are medians, and brackets hold 95% intervals.</p>
${bisection ? `<h2>Bisection</h2><p><b>${escaped(bisection.conclusion)}</b></p><ol>${steps}</ol>` : ''}
${jobs.map(jobSection).join('\n')}
</main></html>
`;
}
