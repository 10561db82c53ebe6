import type { Environment } from './settings.js';

// Every pattern starts at a word boundary or a fixed character and bounds its repeats, so hostile text cannot make one slow.
const SECRET_NAME = String.raw`[\w-]{0,40}(?:passw(?:or)?d|pwd|secret|token|(?:api|access|private|admin|baton)[_-]?key|credentials?|authorization|cookie)[\w-]{0,40}`;

const REPLACEMENTS: [RegExp, string][] = [
  [/-----BEGIN [A-Z ]{0,30}PRIVATE KEY-----[^]*?(?:-----END [A-Z ]{0,30}-----|$)/g, '[credential]'],
  [/\b[a-z][a-z0-9+.-]{0,30}:\/\/[^\s"'<>]+/gi, '[url]'],
  [/\b(Bearer|Basic) +(?=[a-z]{0,64}[A-Z0-9._~+/=-]|[a-z]{16})[\w.~+/=-]{6,}/g, '$1 [credential]'],
  [
    new RegExp(
      String.raw`\b(${SECRET_NAME}["']? {0,3}[=:] {0,3})(?!Bearer |Basic )(?:"[^"]*"|'[^']*'|[^\s,;&]+)`,
      'gi',
    ),
    '$1[credential]',
  ],
  [
    /\b(?:baton_[\w-]{30,}|(?:whsec|sk|pk|rk|gh[pousr]|github_pat|xox[a-z])[_-][\w+/=-]{12,})/g,
    '[credential]',
  ],
  [/\b(?:A[KS]IA[A-Z0-9]{16}|eyJ[\w-]{8,2000}\.[\w-]{8,4000}\.[\w-]*)/g, '[credential]'],
  [/(?:\b[a-z]:[\\/]|\\\\(?=\w))[^\s"'<>|]+/gi, '[path]'],
  [/(?<![\w.~/\]-])(?:~|\.{1,2})?\/[\w.@~-][^\s"'<>,;)]*/g, '[path]'],
  [/(?<![\w.@/-])(?:[\w.@-]{1,100}\/){1,20}[\w.-]{0,100}\.[a-z]\w{0,7}\b/gi, '[path]'],
];

/** Removes paths, URLs and credentials from an error's text. */
export function redact(text: string): string {
  return REPLACEMENTS.reduce((result, [pattern, replacement]) => result.replace(pattern, replacement), text);
}

const SECRET_SETTING = /^(BATON|TEMPORAL|KAFKA)_\w*(KEY|KEY_DATA|TOKEN|SECRET|PASSWORD)$/;
/** A shorter one may well be an ordinary word, or a number. */
const MIN_SECRET_LENGTH = 8;

/** The values of the settings that must never be logged. */
export function secretsIn(env: Environment): string[] {
  const named = Object.entries(env).flatMap(([name, value = '']) => (SECRET_SETTING.test(name) ? value : []));
  const databasePassword = /^\w+:\/\/[^:/@]*:([^/]*)@/.exec(env.DATABASE_URL ?? '')?.[1] ?? '';
  return [...named, databasePassword].filter((secret) => secret.length >= MIN_SECRET_LENGTH);
}
