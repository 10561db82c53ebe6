import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { type Blueprint, parseBlueprint } from '../../shared/definitions/blueprints/blueprint.js';
import { builtInBlueprints } from '../../shared/definitions/blueprints/built-in.js';
import { MAX_DEFINITION_BYTES } from '../../shared/definitions/definition.js';
import { parseDocument } from '../../shared/input/document.js';
import { quote, suggest } from '../../shared/input/wording.js';
import type { Log } from '../../shared/log.js';
import { invalidField, Refusal } from '../../shared/problems.js';
import type { Environment } from '../../shared/settings.js';

const BLUEPRINT_FILE = /^(.+)\.ya?ml$/i;

/** The built-in blueprints and the user's own. The folder is read for each request, so a new file needs no restart. */
export class BlueprintFolder {
  readonly #path: string;

  constructor(
    env: Environment,
    private readonly log: Log,
  ) {
    this.#path =
      env.BATON_BLUEPRINT_DIR?.trim() || join(env.BATON_DATA_DIR?.trim() || '.baton', 'blueprints');
  }

  async list(): Promise<Blueprint[]> {
    const { blueprints } = await this.#read();
    return [...blueprints.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  async get(name: string): Promise<Blueprint> {
    const { blueprints, faults } = await this.#read();
    const [blueprint, fault] = [blueprints.get(name), faults.get(name)];
    if (blueprint) return blueprint;
    if (fault) throw invalidField('blueprint_name', `The file of blueprint ${name} is not valid. ${fault}`);
    throw new Refusal(
      'not_found',
      `There is no blueprint ${quote(name)}. ${suggest(name, [...blueprints.keys()])}`,
    );
  }

  async #read() {
    const blueprints = new Map(builtInBlueprints().map((blueprint) => [blueprint.name, blueprint]));
    const faults = new Map<string, string>();
    for (const file of (await readdir(this.#path).catch(() => [])).sort()) {
      const name = BLUEPRINT_FILE.exec(file)?.[1]?.toLowerCase();
      if (name === undefined) continue;
      try {
        const blueprint = await this.#readFile(file, name);
        if (blueprint) blueprints.set(name, blueprint);
      } catch (error) {
        const reason = error instanceof Refusal ? error.message : 'It cannot be read.';
        faults.set(name, reason);
        this.log.warn({ file, reason }, 'Left out a blueprint that is not valid');
      }
    }
    return { blueprints, faults };
  }

  /** Undefined for a link that leads out of the folder, and for what is not a file. */
  async #readFile(file: string, name: string): Promise<Blueprint | undefined> {
    const [folder, path] = await Promise.all([realpath(this.#path), realpath(join(this.#path, file))]);
    const facts = await stat(path);
    if (!path.startsWith(folder + sep) || !facts.isFile()) return undefined;
    if (facts.size > MAX_DEFINITION_BYTES) throw invalidField('', 'It is larger than 1 MB.');

    const blueprint = parseBlueprint(parseDocument(await readFile(path), file), 'user');
    if (blueprint.name === name) return blueprint;
    throw invalidField('name', `${quote(blueprint.name)} differs from the name of the file.`);
  }
}
