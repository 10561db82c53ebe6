import { parse } from 'node:path';
import type { BatonClient } from '../../client/client.js';
import { BatonError } from '../../client/errors.js';
import { contentOf, type Definition } from '../../shared/definitions/definition.js';
import { compareContents } from '../../shared/definitions/diff.js';
import { pinName, type Subworkflow } from '../../shared/definitions/subworkflow.js';
import { UNTITLED } from '../../shared/definitions/yaml/import.js';
import { quote } from '../../shared/input/wording.js';
import { sameJson } from '../../shared/json.js';
import { invalidField, Refusal } from '../../shared/problems.js';
import { plain } from '../output.js';
import { type DefinitionFile, refuse, remarkLines } from './files.js';

async function findByName(client: BatonClient, name: string): Promise<Definition | undefined> {
  const { data } = await client.workflows.list({ name, limit: 5 });
  if (data.length <= 1) return data[0];
  const ids = data.map(({ id }) => id).join(', ');
  throw invalidField('', `Several workflows are called ${quote(name)}. Say which by its id: ${ids}.`);
}

/** By its id, or by its name. */
export async function findDefinition(client: BatonClient, reference: string): Promise<Definition> {
  if (/^wfdef-[0-9a-f]{12}$/.test(reference)) return client.workflows.get(reference);
  const definition = await findByName(client, reference);
  if (definition) return definition;
  throw new Refusal(
    'not_found',
    `No workflow is called ${quote(reference)}. "baton workflow list" shows them.`,
  );
}

export interface Pushed<Stored> {
  stored: Stored;
  /** What happened, for people. */
  message: string;
}

async function assertAccepted(client: BatonClient, file: DefinitionFile): Promise<void> {
  const report = await file.check((content) => client.workflows.validateDraft(content));
  if (!report.valid) refuse(report);
  for (const line of remarkLines(report)) console.error(line);
}

/** Updates the definition with this id, or else the one with the file's name, or else creates one. */
export async function pushDefinition(
  client: BatonClient,
  file: DefinitionFile,
  id?: string,
): Promise<Pushed<Definition>> {
  await assertAccepted(client, file);
  // Two files without a name would overwrite each other.
  if (!id && file.content().name === UNTITLED)
    throw invalidField('name', `Give ${file.name} a name to be stored under.`);
  const current = await (id ? client.workflows.get(id) : findByName(client, file.content().name));
  const content = file.content(current?.nodes);
  const named = (stored: Definition) => `${plain(stored.name)} (${stored.id})`;
  if (!current) {
    const stored = await client.workflows.create(content);
    return { stored, message: `Created ${named(stored)}.` };
  }
  if (sameJson(contentOf(current), content))
    return { stored: current, message: `${named(current)} is unchanged.` };

  const stored = await client.workflows.update(current.id, {
    ...content,
    expected_revision: current.revision,
  });
  const { summary } = compareContents(current, stored);
  return { stored, message: `Updated ${named(stored)} to revision ${stored.revision}: ${summary}.` };
}

/** Publishes under this id, or else under the name of the file. Pushing the same version again is no error. */
export async function pushSubworkflow(
  client: BatonClient,
  file: DefinitionFile,
  id?: string,
): Promise<Pushed<Subworkflow>> {
  await assertAccepted(client, file);
  const content = file.content();
  const subworkflow_id = id ?? parse(file.name).name;
  try {
    const stored = await client.subworkflows.publish({ ...content, is_subworkflow: true, subworkflow_id });
    return { stored, message: `Published ${pinName(stored)}.` };
  } catch (error) {
    if (!(error instanceof BatonError) || error.code !== 'already_exists') throw error;
    const stored = await client.subworkflows.get(subworkflow_id, content.version);
    if (!sameJson(contentOf(stored), content)) throw error;
    return { stored, message: `${pinName(stored)} is unchanged.` };
  }
}
