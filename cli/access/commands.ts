import type { Command } from 'commander';
import { ROLES, type Role } from '../../shared/access/roles.js';
import { invalidField } from '../../shared/problems.js';
import { apiCommand, clientFor, collect, print } from '../api-command.js';
import { plain, table, time } from '../output.js';

function addKeyCommands(program: Command): void {
  const key = program.command('key').description('Create, list and revoke API keys');

  const create = apiCommand(key, 'create [agent]', 'Create a key for an agent; it is shown only once')
    .option('--agent <agent>', 'the agent, in place of the argument')
    .option('--role <role>', ROLES.join(', '), 'member')
    .action(async (named: string | undefined, { agent = named, role }: { agent?: string; role: Role }) => {
      if (agent === undefined)
        throw invalidField('agent', 'Missing. Say whose key it is: baton key create ana');
      const issued = await clientFor(create).keys.create({ agent, role });
      print(create, issued, () => {
        // The key alone goes to standard output, so that a script can capture it.
        console.error(
          `Created ${issued.id} for ${plain(issued.agent)} (${issued.role}). Keep it now: it is not shown again.`,
        );
        return issued.key;
      });
    });

  const list = apiCommand(key, 'list', "List the workspace's keys").action(async () => {
    const data = await collect(clientFor(list).keys.all());
    print(list, { data, next_cursor: null }, () =>
      table(data, {
        id: (row) => row.id,
        agent: (row) => row.agent,
        role: (row) => row.role,
        created: (row) => time(row.created_at),
      }),
    );
  });

  const revoke = apiCommand(key, 'revoke <id>', 'Revoke a key, at once').action(async (id: string) => {
    await clientFor(revoke).keys.revoke(id);
    print(revoke, { id }, () => `Revoked ${plain(id)}.`);
  });
}

function addWorkspaceCommands(program: Command): void {
  const workspace = program.command('workspace').description('Create and list workspaces');

  const create = apiCommand(
    workspace,
    'create <id>',
    "Create a workspace (needs the installation's admin key)",
  )
    .option('--name <text>', 'default: the id')
    .action(async (id: string, { name }: { name?: string }) => {
      print(
        create,
        await clientFor(create).workspaces.create({ id, name }),
        () => `Created workspace ${id}.`,
      );
    });

  const list = apiCommand(workspace, 'list', 'List the workspaces that the key opens').action(async () => {
    const data = await collect(clientFor(list).workspaces.all());
    print(list, { data, next_cursor: null }, () =>
      table(data, {
        id: (row) => row.id,
        name: (row) => row.name,
        sid: (row) => row.sid,
        created: (row) => time(row.created_at),
      }),
    );
  });
}

export function addAccessCommands(program: Command): void {
  addKeyCommands(program);
  addWorkspaceCommands(program);
}
