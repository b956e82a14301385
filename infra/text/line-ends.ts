/** The line end of a text, if all its lines have the same. */
export function lineEndOf(text: string): '\n' | '\r\n' | undefined {
  const [hasCrLf, hasLf] = [text.includes('\r\n'), /(?<!\r)\n/.test(text)];
  if (hasCrLf === hasLf) return undefined;
  return hasCrLf ? '\r\n' : '\n';
}

/** Two versions of a file with the line ends of a third, if they share one kind and it has the other. */
export function withLineEndsOf(model: string, before: string, after: string): [string, string] | undefined {
  const [wanted, given] = [lineEndOf(model), lineEndOf(before + after)];
  if (!wanted || !given || wanted === given) return undefined;
  return [before.replaceAll(given, wanted), after.replaceAll(given, wanted)];
}
