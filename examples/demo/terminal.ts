import { styleText } from 'node:util';

const styled = (style: 'bold' | 'dim', text: string) =>
  process.stdout.isTTY ? styleText(style, text) : text;

export function step(text: string): void {
  console.log(`\n${styled('bold', `▶ ${text}`)}`);
}

export function quote(text: string): void {
  console.log(text.trimEnd().replace(/^/gm, styled('dim', '  │ ')));
}

function aligned(table: string): string {
  const rows = table
    .trim()
    .split('\n')
    .filter((line) => !line.startsWith('| ---'));
  const cells = rows.map((row) => row.slice(2, -2).split(' | '));
  const widths = cells[0].map((_, column) => Math.max(...cells.map((row) => row[column]?.length ?? 0)));
  return `${cells
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
    )
    .join('\n')}\n`;
}

/** A comment's Markdown as plain text, with what GitHub folds away opened and long output cut. */
export function readable(markdown: string): string {
  return markdown
    .replace(/^```\w*\n([\s\S]*?)\n```$/gm, (_, text) =>
      text.split('\n').slice(0, 8).join('\n').replace(/^/gm, '    '),
    )
    .replace(
      /<tr><th>(.*?)<\/th><th>(.*?)<\/th><\/tr>\n<tr><td>\n*(.*?)\n*<\/td><td>\n*(.*?)\n*<\/td><\/tr>/gs,
      '$1:\n$3\n$2:\n$4',
    )
    .replace(/<!--.*?-->|<\/?(details|summary|table)>|\u200b|\*\*|^#+ /gm, '')
    .replace(/\[((?:[^\]\\]|\\.)*)\]\(\S+?\)/g, '$1')
    .replace(/\\([^\w\s])/g, '$1')
    .replace(/(^\|.*\|(\n|$))+/gm, aligned)
    .replace(/\n{3,}/g, '\n\n')
    .trim();
}
