import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Replies } from '../messages.js';
import type { RequestOf } from '../requests.js';
import { bridge, mayOperate } from './connection.js';
import { Copyable } from './copyable.js';
import { asSentence } from './value-text.js';

type Exploration = Replies['explore'];
type Place = Exploration['places'][number];
type Reading = Place['text'][number];
type Progress = { readonly isReading?: boolean; readonly found?: Exploration; readonly error?: string };

const TABLES = { holding: 'Holding registers', input: 'Input registers', coil: 'Coils', discrete: 'Discrete inputs' };

/** The register explorer: it reads any address of a Modbus device over the running line, and writes nothing. */
export function Explorer(): JSX.Element {
  const links = bridge.layout?.modbusLinks ?? [];
  const [linkId, setLinkId] = useState<string>();
  const [{ isReading, found, error = found?.problem }, setProgress] = useState<Progress>({});
  const link = links.find(({ id }) => id === linkId) ?? links[0];
  const read = (event: SubmitEvent): void => {
    event.preventDefault();
    const form = new FormData(event.currentTarget as HTMLFormElement);
    const field = (name: string): string => String(form.get(name)).trim();
    const table = (field('table') || undefined) as RequestOf<'explore'>['table'];
    const request = { link: field('link'), unit: Number(field('unit')), address: field('address'), table };
    if (isReading) return;
    setProgress({ isReading: true });
    bridge.query('explore', { ...request, expect: field('expect') }).then(
      (exploration) => setProgress({ found: exploration }),
      ({ message }: Error) => setProgress({ error: message }),
    );
  };
  return (
    <div class="scroller">
      <div class="sheet">
        <section class="card" aria-label="Register explorer">
          <h2>Register explorer</h2>
          <p class="dim">It only reads, and shares the line with the running rig. Commands and polls go first.</p>
          <form class="explore" onSubmit={read} autocomplete="off">
            <label data-stop>
              Link
              <select name="link" onChange={(event) => setLinkId(event.currentTarget.value)}>
                {links.map(({ id }) => (
                  <option key={id}>{id}</option>
                ))}
              </select>
            </label>
            <label data-stop>
              Unit id
              <input
                key={link?.id}
                name="unit"
                type="text"
                inputMode="numeric"
                pattern="\d{1,3}"
                required
                list="units"
                defaultValue={link?.units[0] ?? 1}
              />
              <datalist id="units">
                {link?.units.map((unit) => (
                  <option key={unit} value={unit} />
                ))}
              </datalist>
            </label>
            <label data-stop>
              Address or range
              <input name="address" type="text" required maxLength={100} placeholder="0-9, 0x48, 30013" />
            </label>
            <label data-stop>
              Table
              <select name="table">
                <option value="">Any</option>
                {Object.entries(TABLES).map(([table, name]) => (
                  <option key={table} value={table}>
                    {name}
                  </option>
                ))}
              </select>
            </label>
            <label data-stop>
              Expected value
              <input name="expect" type="text" maxLength={100} placeholder="Optional: 230.4V" />
            </label>
            <span data-stop>
              <button type="submit" class="primary" disabled={!mayOperate()} aria-busy={isReading}>
                {isReading ? 'Reading…' : 'Read'}
              </button>
            </span>
          </form>
          <div aria-live="polite">{error && <p class="problem">{asSentence(error)}</p>}</div>
        </section>
        {found && found.candidates.length > 0 && <Candidates found={found} />}
        {found?.places.map((place) => (
          <Cells key={place.title} place={place} />
        ))}
      </div>
    </div>
  );
}

function formatOf({ format, order, scale }: Reading): string {
  return [format, order, scale !== undefined && scale !== 1 && `× ${scale}`].filter(Boolean).join(' ');
}

function labelOf(candidate: Exploration['candidates'][number]): string {
  const { value, exact, table, address } = candidate;
  return `${value}${exact === false ? ' (close)' : ''} at ${table} ${address}, as ${formatOf(candidate)}`;
}

function Candidates({ found: { candidates, omitted } }: { found: Exploration }): JSX.Element {
  return (
    <section class="card" aria-label="Likely readings">
      <h2>Likely readings, each with its line for the rig file</h2>
      {candidates.map((each) => (
        <Copyable key={each.yaml} label={labelOf(each)} text={each.yaml} />
      ))}
      {omitted > 0 && <p class="dim">There are {omitted} more. Give the expected value to narrow them down.</p>}
    </section>
  );
}

function Cells({ place: { title, cells, text } }: { place: Place }): JSX.Element {
  const errors = new Set(cells.map(({ error }) => error));
  const [commonError] = errors.size === 1 ? errors : [];
  return (
    <section class="card" aria-label={title}>
      <h2>{asSentence(title)}</h2>
      {commonError ? (
        <p class="dim">{asSentence(commonError)}</p>
      ) : (
        <table class="registers">
          <thead>
            <tr>
              <th>Address</th>
              <th>Raw</th>
              <th>Could be</th>
            </tr>
          </thead>
          <tbody>
            {cells.map(({ address, register, raw, readings = [], error }) => (
              <tr key={address}>
                <td>
                  {address} <small class="dim">{register}</small>
                </td>
                <td>
                  {raw}{' '}
                  <small class="dim">
                    {raw !== undefined && `0x${raw.toString(16).toUpperCase().padStart(4, '0')}`}
                  </small>
                </td>
                <td>{error ? <span class="dim">{asSentence(error)}</span> : <Readings readings={readings} />}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      <Readings readings={text} />
    </section>
  );
}

function Readings({ readings }: { readings: readonly Reading[] }): JSX.Element {
  return (
    <ul class="readings">
      {readings
        .filter(({ plausible, value }) => plausible && value !== null)
        .map((reading) => (
          <li key={reading.modbus} title={reading.modbus}>
            <b>{String(reading.value)}</b> <small class="dim">{formatOf(reading)}</small>
          </li>
        ))}
    </ul>
  );
}
