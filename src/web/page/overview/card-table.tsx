import type { JSX } from 'preact';
import { noteOn } from '../notes.js';
import type { Item } from '../outline.js';
import { Title, Value } from '../value.js';
import type { Table } from './card-plan.js';

/** The main values of like nodes, such as the phases of a meter, with a row for each node. Faults are listed below. */
export function CardTable({ table }: { table: Table }): JSX.Element {
  const faults = table.flat().flatMap((item) => {
    const note = noteOn(item);
    return note?.about === 'fault' ? [{ item, note }] : [];
  });
  return (
    <div class="part">
      <table>
        <thead>
          <tr>
            <td />
            {table[0]?.map(({ path, title }) => (
              <th key={path} scope="col">
                {title.replace(/ \(.*/s, '')}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {table.map((row) => (
            <tr key={row[0]?.path}>
              <th scope="row">
                <Title item={row[0]?.parent as Item} />
              </th>
              {row.map((item) => (
                <td key={item.path} data-path={item.path}>
                  <Value item={item} />
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {faults.map(({ item, note }) => (
        <p key={item.path} class={`note ${note.tone}`}>
          {item.parent?.title} · {item.title}: {note.text}
        </p>
      ))}
    </div>
  );
}
