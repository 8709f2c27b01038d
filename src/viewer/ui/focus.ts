import { useLayoutEffect } from 'preact/hooks';

/** Gives the keyboard to the open view. */
export function focusView(): void {
  document.querySelector<HTMLElement>('[data-main]')?.focus({ preventScroll: true });
}

/** For a view's main part that appears late: it takes the keyboard, unless the user is busy in a control. */
export function useLateFocus(): void {
  useLayoutEffect(() => {
    if (document.activeElement?.matches('body, nav button, footer button')) focusView();
  }, []);
}
