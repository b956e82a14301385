/** A path with one character for each byte, since a file's name need not be UTF-8. */
export type BytePath = string;

export const bytePath = (path: string): BytePath => Buffer.from(path).toString('latin1');

/** As the file system takes it. */
export const bytesOf = (path: BytePath): Buffer => Buffer.from(path, 'latin1');

/** As people read it. */
export const shownPath = (path: BytePath): string => bytesOf(path).toString();
