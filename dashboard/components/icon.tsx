const ring = 'M8 1.75a6.25 6.25 0 1 0 0 12.5a6.25 6.25 0 0 0 0-12.5';

/** Strokes on a grid of 16. Each status has a shape of its own, so that none is told by colour alone. */
const strokes = {
  check: 'M3 8.5l3.2 3.2L13 4.8',
  cross: 'M4 4l8 8M12 4l-8 8',
  alert: 'M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.01',
  clock: `${ring}M8 4.8V8l2.2 1.4`,
  spinner: 'M8 2a6 6 0 1 1-6 6',
  minus: 'M4 8h8',
  stop: `${ring}M3.7 3.7l8.6 8.6`,
  down: 'M8 3v10M4 9l4 4 4-4',
  up: 'M8 13V3M4 7l4-4 4 4',
  info: `${ring}M8 7.5V11M8 5v.01`,
  bolt: 'M9 1.5L3.5 9H8l-1 5.5L12.5 7H8z',
  branch:
    'M4.5 2v8.5M4.5 10.5a1.75 1.75 0 1 0 0 3.5a1.75 1.75 0 0 0 0-3.5M11.5 2.5a1.75 1.75 0 1 0 0 3.5a1.75 1.75 0 0 0 0-3.5M11.5 6c0 3-7 1.5-7 4.5',
  merge:
    'M4.5 5.5V14M4.5 2a1.75 1.75 0 1 0 0 3.5a1.75 1.75 0 0 0 0-3.5M12 8a1.75 1.75 0 1 0 0 3.5A1.75 1.75 0 0 0 12 8M4.5 5.5c0 3 3 4.25 5.75 4.25',
  pull: 'M4 5.5V14M4 2a1.75 1.75 0 1 0 0 3.5A1.75 1.75 0 0 0 4 2M12 10.5a1.75 1.75 0 1 0 0 3.5a1.75 1.75 0 0 0 0-3.5M12 10.5V6a2 2 0 0 0-2-2H8',
  tag: 'M2 2h5.5l6.5 6.5L8.5 14L2 7.5zM5.2 5.2v.01',
  again: 'M13.5 8a5.5 5.5 0 1 1-1.8-4.1L13.5 5.5M13.5 2v3.5H10',
  play: 'M4.5 2.8v10.4L13 8z',
  plus: 'M8 3v10M3 8h10',
  copy: 'M6 6h8v8H6zM10 3.5V2H2v8h1.5',
  download: 'M8 2v8M4.5 7L8 10.5L11.5 7M2.5 13.5h11',
  file: 'M3.5 1.5h6l3 3v10h-9zM9 1.5V5h3.5',
  search: 'M7 2.5a4.5 4.5 0 1 0 0 9a4.5 4.5 0 0 0 0-9M10.4 10.4L14 14',
  left: 'M10 3.5L5.5 8l4.5 4.5',
  right: 'M6 3.5L10.5 8L6 12.5',
  inbox: 'M2 9l2-6h8l2 6v4H2zM2 9h3.5l1 1.8h3l1-1.8H14',
  person: 'M8 2.2a2.7 2.7 0 1 0 0 5.4a2.7 2.7 0 0 0 0-5.4M2.8 14c.4-5 10-5 10.4 0',
  leave: 'M6.5 2.5H3v11h3.5M7 8h7M11 5l3 3-3 3',
  system: 'M2 3h12v8H2zM5.5 14h5M8 11v3',
  light:
    'M8 5.3a2.7 2.7 0 1 0 0 5.4a2.7 2.7 0 0 0 0-5.4M8 1v1.5M8 13.5V15M1 8h1.5M13.5 8H15M3 3l1.1 1.1M11.9 11.9L13 13M13 3l-1.1 1.1M4.1 11.9L3 13',
  dark: 'M13.7 9.5A6 6 0 1 1 6.5 2.3a5 5 0 0 0 7.2 7.2',
};

export type IconName = keyof typeof strokes;

/** Hidden from screen readers, so the text beside it or its parent's label must say the same. */
export function Icon({ name }: { name: IconName }) {
  return (
    <svg className={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={strokes[name]} />
    </svg>
  );
}
