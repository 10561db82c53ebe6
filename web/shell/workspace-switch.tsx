import { useApi, useSession } from './session.js';

/** Only the installation's admin key opens more than one. */
export function WorkspaceSwitch() {
  const { workspace } = useSession();
  const all = useApi(['workspaces'], ({ workspaces }) => workspaces.list({ limit: 200 })).data?.data ?? [];
  if (all.length < 2) return <span className="muted clip">{workspace}</span>;
  function open(id: string) {
    sessionStorage.clear();
    sessionStorage.setItem('workspace', id);
    location.assign('/');
  }
  return (
    <select
      className="grow"
      aria-label="Workspace"
      value={workspace}
      onChange={({ target }) => open(target.value)}
    >
      {all.map(({ id, name }) => (
        <option key={id} value={id}>
          {name}
        </option>
      ))}
    </select>
  );
}
