import { shortId } from '../../components/format.ts';
import 'uplot/dist/uPlot.min.css';
import { useEffect, useRef } from 'react';
import uPlot from 'uplot';
import type { QueryHistory } from '../../../app/server/api/performance.ts';
import { queryTime } from './figures.tsx';

type Points = QueryHistory['points'];

const height = 280;
const moment = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

function draw(box: HTMLElement, points: Points): uPlot {
  // A canvas cannot use CSS variables, and only an element can say which half of `light-dark()` applies.
  const colour = (name: string) => () => {
    box.style.outlineColor = `var(--${name})`;
    return getComputedStyle(box).outlineColor;
  };
  const lines = { stroke: colour('border'), width: 1 };
  const axis = { stroke: colour('muted'), grid: lines, ticks: lines, font: '12px Inter, sans-serif' };
  const value = (_: uPlot, ms: number | null) => (ms === null ? '–' : queryTime(ms));
  const describe = (point?: Points[number]) =>
    point ? `${shortId(point.commit)}, ${moment.format(point.measuredAt)}` : '–';
  const options: uPlot.Options = {
    width: box.clientWidth,
    height,
    ms: 1,
    scales: { y: { range: (_, _least, most) => [0, most * 1.1 || 1] } },
    axes: [
      { ...axis, space: 90 },
      { ...axis, size: 64, values: (_, ticks) => ticks.map(queryTime) },
    ],
    series: [
      { label: 'Commit', value: (_, _time, _series, at) => describe(points[at ?? -1]) },
      { label: 'Median', value, stroke: colour('accent'), width: 2, points: { fill: colour('accent') } },
      {
        label: 'Confirmed slowdown',
        value,
        stroke: colour('bad'),
        paths: () => null,
        points: { show: true, size: 11, fill: colour('bad') },
      },
    ],
  };
  const data: uPlot.AlignedData = [
    points.map(({ measuredAt }) => measuredAt),
    points.map(({ timeMs }) => timeMs),
    points.map(({ timeMs, verdict }) => (verdict === 'slower' ? timeMs : null)),
  ];
  return new uPlot(options, data, box);
}

/** A query's median time in each run. Dragging zooms in, and a double click zooms out. */
export function HistoryChart({ points }: { points: Points }) {
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = box.current as HTMLElement;
    let chart = draw(element, points);
    function repaint() {
      chart.destroy();
      chart = draw(element, points);
    }
    const size = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height }));
    const theme = new MutationObserver(repaint);
    const system = matchMedia('(prefers-color-scheme: dark)');
    size.observe(element);
    theme.observe(document.documentElement, { attributeFilter: ['data-theme'] });
    system.addEventListener('change', repaint);
    return () => {
      size.disconnect();
      theme.disconnect();
      system.removeEventListener('change', repaint);
      chart.destroy();
    };
  }, [points]);
  return <div ref={box} className="history-chart" role="img" aria-label="The times of the table below" />;
}
