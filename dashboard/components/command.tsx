import { useEffect, useRef, useState } from 'react';
import { IconButton } from './button.tsx';

/** Text to paste into a terminal, with a button that copies it. It may have several lines. */
export function Command({ text, label = 'Copy the command' }: { text: string; label?: string }) {
  const code = useRef<HTMLElement>(null);
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    const timer = copied ? setTimeout(() => setCopied(false), 2000) : undefined;
    return () => clearTimeout(timer);
  }, [copied]);

  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
    } catch {
      // Over plain HTTP there is no clipboard API.
      getSelection()?.selectAllChildren(code.current as HTMLElement);
      setCopied(document.execCommand('copy'));
    }
  }
  return (
    <div className="command">
      <code ref={code}>
        {[...text.matchAll(/\S+|\s+/g)].map(({ 0: part, index }) =>
          part.trim() ? <span key={index}>{part}</span> : part,
        )}
      </code>
      <IconButton label={label} icon={copied ? 'check' : 'copy'} onClick={copy} />
      <span className="unseen" aria-live="polite">
        {copied && 'Copied'}
      </span>
    </div>
  );
}
