import type { ReactNode } from 'react';

export function Header({ title, children }: { title: string; children?: ReactNode }) {
  return (
    <header className="bar">
      <title>{`${title} · Baton`}</title>
      <h1 className="clip">{title}</h1>
      {children}
    </header>
  );
}

export function Section({
  title,
  actions,
  children,
}: {
  title: string;
  actions?: ReactNode;
  children: ReactNode;
}) {
  return (
    <section className="stack">
      <div className="line">
        <h2 className="grow">{title}</h2>
        {actions}
      </div>
      {children}
    </section>
  );
}

interface TableProps<Row> {
  rows: Row[];
  columns: Record<string, (row: Row) => ReactNode>;
  empty: string;
}

export function Table<Row>({ rows, columns, empty }: TableProps<Row>) {
  if (rows.length === 0) return <p className="panel muted">{empty}</p>;
  return (
    <div className="table">
      <table>
        <thead>
          <tr>
            {Object.keys(columns).map((name) => (
              <th key={name}>{name}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={(row as { id?: string }).id ?? index}>
              {Object.entries(columns).map(([name, cell]) => (
                <td key={name}>{cell(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
