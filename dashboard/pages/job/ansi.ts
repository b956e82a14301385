import Anser from 'anser';
import type { CSSProperties } from 'react';

export interface Span {
  text: string;
  style?: CSSProperties;
}

const esc = '\x1b';
/** Titles, links, character sets and moves of the cursor: all sequences but those that set colours. */
const controlCodes = new RegExp(
  `${esc}(\\][^\x07${esc}\\n]*(\x07|${esc}\\\\)?|[()][\\w]|\\[[\\d;?]*[A-Za-ln-z])`,
  'g',
);
const colourCodes = new RegExp(`${esc}\\[[\\d;:]*m`, 'g');

export const withoutColours = (text: string) => text.replace(controlCodes, '').replace(colourCodes, '');

/** Programs choose colours for any terminal, so each is made light enough to read on ours. */
function styleOf({ fg, bg, decorations }: Anser.AnserJsonEntry): CSSProperties | undefined {
  if (!fg && !bg && decorations.length === 0) return undefined;
  return {
    color: fg
      ? `oklch(from rgb(${fg}) max(l, 0.76) min(c, 0.14) h)`
      : decorations.includes('dim')
        ? 'var(--muted)'
        : undefined,
    background: bg ? `oklch(from rgb(${bg}) 0.3 min(c, 0.08) h)` : undefined,
    fontWeight: decorations.includes('bold') ? 700 : undefined,
    fontStyle: decorations.includes('italic') ? 'italic' : undefined,
    textDecoration: decorations.includes('underline') ? 'underline' : undefined,
  };
}

/** Lines as a terminal would have left them. A colour lasts into the next line, unless its own was cut short. */
export function colour(lines: readonly string[]): Span[][] {
  const shown = lines.map((line) => {
    const last = line.replace(/\r+$/, '').split('\r').at(-1) ?? '';
    return last.replace(controlCodes, '') + (last.endsWith('…') ? `${esc}[0m` : '');
  });
  const coloured: Span[][] = [[]];
  for (const entry of Anser.ansiToJson(shown.join('\n'), { remove_empty: true })) {
    const style = styleOf(entry);
    for (const [at, text] of entry.content.split('\n').entries()) {
      if (at > 0) coloured.push([]);
      if (text) coloured.at(-1)?.push({ text, style });
    }
  }
  return coloured;
}
