import { stripVTControlCharacters, styleText } from 'node:util';
import type { Status } from '../../reports/result.ts';

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, null, 2)}\n`);
}

/** Text from a test or a title, with nothing in it that could steer a terminal. */
export function stripControls(text: string): string {
  return stripVTControlCharacters(text).replace(/[^\P{Cc}\n\t]/gu, '');
}

type Style = 'green' | 'red' | 'yellow' | 'cyan' | 'dim' | 'bold';

export function paint(stream: NodeJS.WriteStream, style: Style, text: string): string {
  return stream.isTTY && stream.hasColors() ? styleText(style, text, { validateStream: false }) : text;
}

export const statusMarks: Record<Status, { sign: string; style: Style }> = {
  pending: { sign: '·', style: 'dim' },
  running: { sign: '▸', style: 'cyan' },
  passed: { sign: '✓', style: 'green' },
  failed: { sign: '✗', style: 'red' },
  error: { sign: '!', style: 'red' },
  skipped: { sign: '-', style: 'dim' },
  dropped: { sign: '↓', style: 'yellow' },
  cancelled: { sign: '×', style: 'yellow' },
};

/** Rows as aligned columns. */
export function columns(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map((cell) => stripControls(cell).replace(/\s+/g, ' ')));
  const widths: number[] = [];
  for (const row of cells)
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  const line = (row: string[]) => row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('  ');
  return cells.map((row) => line(row).trimEnd()).join('\n');
}
