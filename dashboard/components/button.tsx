import type { ButtonHTMLAttributes } from 'react';
import { Icon, type IconName } from './icon.tsx';

type ButtonProps = ButtonHTMLAttributes<HTMLButtonElement> & {
  icon?: IconName;
  /** More classes, such as `primary`. */
  look?: string | false;
  /** A spinner takes the place of the icon. */
  busy?: boolean;
};

export function Button({ icon, look, busy, children, ...rest }: ButtonProps) {
  return (
    <button type="button" className={look ? `button ${look}` : 'button'} aria-busy={busy} {...rest}>
      {busy ? <Icon name="spinner" /> : icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

/** An icon alone. Its label is also its tooltip. */
export function IconButton({ label, ...rest }: ButtonProps & { label: string }) {
  return <Button look="quiet square" aria-label={label} title={label} {...rest} />;
}
