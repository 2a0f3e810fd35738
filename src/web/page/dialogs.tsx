import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { bridge } from './connection.js';
import { asSentence } from './value-text.js';

function Dialog({
  title,
  close,
  children,
}: {
  title: string;
  close(): void;
  children: ComponentChildren;
}): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    // Closing it gives the focus back to the button that has opened it.
    return () => element?.close();
  }, []);
  return (
    <dialog ref={dialog} aria-label={title} onCancel={close}>
      <h2>{title}</h2>
      {children}
    </dialog>
  );
}

/** Asks before several outputs move or a scene is lost. The focus starts on Cancel, so a second Enter moves nothing. */
export function Question(): JSX.Element | null {
  const { question } = bridge;
  if (!question) return null;
  const cancel = (): void => bridge.answerQuestion(false);
  return (
    <Dialog title={`${question.deed}?`} close={cancel}>
      <p>{question.details}</p>
      <p class="dim">Nothing has been done yet.</p>
      <div class="buttons">
        <button type="button" onClick={cancel}>
          Cancel
        </button>
        <button type="button" class="primary" onClick={() => bridge.answerQuestion(true)}>
          {question.deed}
        </button>
      </div>
    </Dialog>
  );
}

/** The outcome of the latest command. A failure stays until it is dismissed. */
export function Outcome(): JSX.Element {
  const { latest } = bridge;
  const isOfReload = latest === bridge.feedback.get('bridge/reload');
  const problems = isOfReload && latest?.state === 'failed' ? latest.text : latest?.fileWarnings;
  const dismiss = (): void => bridge.dismiss();
  return (
    <footer aria-live="polite">
      {problems && <ReloadProblems message={problems} hasFailed={latest?.state === 'failed'} close={dismiss} />}
      {latest && !problems && (
        <div class={`toast ${latest.state}`}>
          <p>
            <b>{latest.subject}:</b> {latest.text}
          </p>
          {(latest.state === 'failed' || latest.state === 'warned') && (
            <button type="button" onClick={dismiss}>
              Dismiss
            </button>
          )}
        </div>
      )}
    </footer>
  );
}

interface ProblemsProps {
  readonly message: string;
  /** Otherwise the file is in use, and the problems are only warnings. */
  readonly hasFailed: boolean;
  close(): void;
}

/** Lists the rig file's problems. The message has a line for each, and an indented one for its fix. */
function ReloadProblems({ message, hasFailed, close }: ProblemsProps): JSX.Element {
  const [, unchanged, list = ''] = /^(nothing was changed: )?(.*)$/s.exec(message) ?? [];
  const problems = list.split(/\n(?! )/).map((problem) => {
    const [first = '', fix] = problem.split(/\n +\w+: /);
    const [, place, cause = first] = /^(.+?:\d+): (.*)$/.exec(first) ?? [];
    return { place, cause, fix };
  });
  return (
    <Dialog title={hasFailed ? 'The reload has failed' : 'The rig file was reloaded, with warnings'} close={close}>
      {unchanged && <p class="dim">Nothing was changed, and the rig runs on as before.</p>}
      <ol class="problems">
        {problems.map(({ place, cause, fix }, at) => (
          <li key={at}>
            {place && <code>{place}</code>}
            <p class={hasFailed ? 'failed' : 'warned'}>{cause}</p>
            {fix && <p>{asSentence(fix)}</p>}
          </li>
        ))}
      </ol>
      <div class="buttons">
        <button type="button" onClick={close}>
          Close
        </button>
      </div>
    </Dialog>
  );
}
