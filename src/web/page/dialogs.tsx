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

/** Asks before a command that moves several outputs. The focus starts on Cancel, so a second Enter moves nothing. */
export function Question(): JSX.Element | null {
  const { question } = bridge;
  if (!question) return null;
  const values = question.payload?.startsWith('{') ? Object.values(JSON.parse(question.payload)) : [];
  const cancel = (): void => bridge.answerQuestion(false);
  return (
    <Dialog title={`Change ${question.wouldMove} outputs?`} close={cancel}>
      <p>{values.length > 0 ? `${question.subject}: ${values.join(', ')}` : question.subject}</p>
      <p class="dim">Nothing has been sent to the hardware yet.</p>
      <div class="buttons">
        <button type="button" onClick={cancel}>
          Cancel
        </button>
        {/* The second click of a double click may land here, and is no answer. */}
        <button type="button" class="primary" onClick={({ detail }) => detail < 2 && bridge.answerQuestion(true)}>
          Change {question.wouldMove} outputs
        </button>
      </div>
    </Dialog>
  );
}

/** The outcome of the latest command. A failure stays until it is dismissed. */
export function Outcome(): JSX.Element {
  const { latest } = bridge;
  const isReloadFailure = latest?.state === 'failed' && latest === bridge.feedback.get('bridge/reload');
  const dismiss = (): void => bridge.dismiss();
  return (
    <footer aria-live="polite">
      {isReloadFailure && <ReloadProblems message={latest.text} close={dismiss} />}
      {latest && !isReloadFailure && (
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

/** Lists the rig file's problems. The message has a line for each, and an indented one for its fix. */
function ReloadProblems({ message, close }: { message: string; close(): void }): JSX.Element {
  const [, unchanged, list = ''] = /^(nothing was changed: )?(.*)$/s.exec(message) ?? [];
  const problems = list.split(/\n(?! )/).map((problem) => {
    const [first = '', fix] = problem.split(/\n +\w+: /);
    const [, place, cause = first] = /^(.+?:\d+): (.*)$/.exec(first) ?? [];
    return { place, cause, fix };
  });
  return (
    <Dialog title="The reload has failed" close={close}>
      {unchanged && <p class="dim">Nothing was changed, and the rig runs on as before.</p>}
      <ol class="problems">
        {problems.map(({ place, cause, fix }, at) => (
          <li key={at}>
            {place && <code>{place}</code>}
            <p class="failed">{cause}</p>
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
