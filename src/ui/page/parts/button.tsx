import type { ButtonHTMLAttributes, VNode } from 'preact';

interface ButtonProps extends Pick<ButtonHTMLAttributes, 'type' | 'class' | 'form' | 'children'> {
  readonly isDisabled: boolean;
  readonly onClick?: () => void;
}

/** A button that keeps the keyboard's focus while it is disabled, which a plain one does not. */
export function Button({ isDisabled, onClick, ...attributes }: ButtonProps): VNode {
  // Enter in a form's field clicks its submit button, so this holds that back too.
  const ignore = (event: Event): void => event.preventDefault();
  return (
    <button {...attributes} aria-disabled={isDisabled} onClick={isDisabled ? ignore : onClick} />
  );
}
