import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { Icon, type IconName } from './icon.tsx';

/** A labelled input of a form. */
export function Field({ label, hint, children }: { label: string; hint?: string; children: ReactNode }) {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is among the children
    <label className="field">
      <span>{label}</span>
      {children}
      {hint && <small>{hint}</small>}
    </label>
  );
}

interface ChoiceProps {
  label: string;
  value: string;
  onChange(value: string): void;
}

type SearchProps = ChoiceProps & { placeholder?: string; icon?: IconName };

/** Calls `onChange` when the typing pauses. The key `/` focuses the first search box of a page. */
export function SearchBox({ label, value, onChange, icon = 'search', placeholder = label }: SearchProps) {
  const [typed, setTyped] = useState<string>();
  const tell = useEffectEvent((text: string) => {
    onChange(text);
    setTyped(undefined);
  });
  useEffect(() => {
    const timer = typed === undefined ? undefined : setTimeout(() => tell(typed), 200);
    return () => clearTimeout(timer);
  }, [typed]);
  return (
    <span className="search">
      <Icon name={icon} />
      <input
        type="search"
        aria-label={label}
        placeholder={placeholder}
        value={typed ?? value}
        onChange={({ target }) => setTyped(target.value)}
      />
    </span>
  );
}

type Option = string | { value: string; label: string };
type OptionsProps = ChoiceProps & { options: readonly Option[] };
const withLabel = (option: Option) =>
  typeof option === 'string' ? { value: option, label: option } : option;

/** A filter. `all` names the choice whose value is empty, such as "All branches". */
export function Select({ label, value, onChange, options, all }: OptionsProps & { all?: string }) {
  const choices = options.map(withLabel);
  // The URL may hold a value that is not in the list. The filter still applies, so it is shown.
  if (value && !choices.some((choice) => choice.value === value)) choices.push(withLabel(value));
  return (
    <select aria-label={label} value={value} onChange={({ target }) => onChange(target.value)}>
      {all && <option value="">{all}</option>}
      {choices.map((choice) => (
        <option key={choice.value} value={choice.value}>
          {choice.label}
        </option>
      ))}
    </select>
  );
}

/** A few choices side by side, such as the views of a page. */
export function Segments({ label, value, onChange, options }: OptionsProps) {
  return (
    <fieldset className="segments" aria-label={label}>
      {options.map(withLabel).map((choice) => (
        <button
          key={choice.value}
          type="button"
          aria-pressed={choice.value === value}
          onClick={() => onChange(choice.value)}
        >
          {choice.label}
        </button>
      ))}
    </fieldset>
  );
}
