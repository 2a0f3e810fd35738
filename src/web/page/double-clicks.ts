/** The buttons that send a command or agree to one. A cover's Stop is not among them, since it must always work. */
const SENDS = '.control button:not(.stop), dialog .primary';

/**
 * Makes a double click count once on a button that sends. The second click would run an action again, or land on
 * whatever the first has uncovered, such as a switch behind a dialog.
 */
export function ignoreSecondClicks(): void {
  const ignore = (event: MouseEvent): void => {
    if (event.detail < 2 || !(event.target as Element).closest(SENDS)) return;
    event.preventDefault();
    event.stopPropagation();
  };
  document.addEventListener('click', ignore, { capture: true });
}
