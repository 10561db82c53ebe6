import { z } from 'zod';
import { invalidInput, type Refusal } from '../problems.js';

/** These also prevent saving. */
export const CALL_ERRORS = [
  'subworkflow_ref_missing',
  'subworkflow_version_unpinned',
  'subworkflow_not_found',
  'subworkflow_input_missing',
  'subworkflow_input_unknown',
  'subworkflow_input_type_mismatch',
  'subworkflow_output_missing',
  'subworkflow_output_unknown',
  'subworkflow_output_type_mismatch',
  'subworkflow_cycle_detected',
] as const;

/** In the order in which they are reported. */
export const ERRORS = [
  'unreachable_node',
  'end_not_reachable',
  'conditional_missing_true',
  'conditional_missing_false',
  'conditional_extra_outgoing',
  'split_too_few_branches',
  'task_missing_title',
  'cycle_detected',
  'invalid_config',
  'condition_malformed',
  'task_not_upstream',
  ...CALL_ERRORS,
] as const;

export const WARNINGS = [
  'dead_end',
  'misplaced_branch_edge',
  'config_key_ignored',
  'condition_doubtful',
  'assignment_without_effect',
  'subworkflow_unchecked',
] as const;

export const findingSchema = z.object({
  code: z.enum([...ERRORS, ...WARNINGS]),
  message: z.string(),
  node_id: z.string().nullable(),
  edge_id: z.string().nullable(),
  config_key: z.string().optional().describe("The key of the node's config that is at fault"),
});

export const validationSchema = z.object({
  valid: z.boolean(),
  errors: z.array(findingSchema),
  warnings: z.array(findingSchema),
});

export type Finding = z.infer<typeof findingSchema>;
export type Findings = Generator<Finding, void, undefined>;
export type Validation = z.infer<typeof validationSchema>;

export function finding(
  code: Finding['code'],
  node_id: string | null,
  message: string,
  more: Partial<Pick<Finding, 'edge_id' | 'config_key'>> = {},
): Finding {
  return { code, message, node_id, edge_id: null, ...more };
}

export function sortFindings(findings: Finding[]): Validation {
  const among = (codes: readonly string[]) =>
    codes.flatMap((code) => findings.filter((one) => one.code === code));
  const errors = among(ERRORS);
  return { valid: errors.length === 0, errors, warnings: among(WARNINGS) };
}

export function refusalOf(errors: Finding[]): Refusal {
  return invalidInput(errors.map(({ code, node_id, message }) => ({ path: node_id ?? '', message, code })));
}
