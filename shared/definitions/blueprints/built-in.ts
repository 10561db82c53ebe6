import { lazy } from '../../lazy.js';
import { invalidInput } from '../../problems.js';
import type { Content } from '../definition.js';
import { readYaml } from '../yaml/import.js';
import { type Blueprint, parseBlueprint } from './blueprint.js';

const FEATURE_PIPELINE = `
workflow_definition:
  name: Feature pipeline
  workflow_type: sequential_pipeline
  description: Takes one feature from its requirements to production, a stage at a time.
  inputs:
    - { name: feature, type: string, required: false, default: the feature }
  steps:
    - id: requirements
      title: "Write the requirements for {{ feature }}"
      task_type: research
    - id: design
      title: "Design {{ feature }}"
      task_type: design
      depends_on: [requirements]
    - id: implementation
      title: "Build {{ feature }}"
      task_type: development
      complexity: complex
      depends_on: [design]
    - id: review
      title: "Review the code of {{ feature }}"
      task_type: review
      depends_on: [implementation]
    - id: testing
      title: "Test {{ feature }} against its requirements"
      task_type: review
      depends_on: [review]
    - id: deploy
      title: "Deploy {{ feature }}"
      task_type: admin
      priority: high
      depends_on: [testing]
`;

const PARALLEL_BUILD = `
workflow_definition:
  name: Parallel build
  workflow_type: parallel_execution
  description: Builds the front end and the back end side by side, then joins and tests them.
  steps:
    - { id: contract, title: Agree on the API, task_type: design }
    - { id: fork, type: parallel_split, branches: [frontend, backend], depends_on: [contract] }
    - { id: frontend, title: Build the front end, task_type: development }
    - { id: backend, title: Build the back end, task_type: development }
    - { id: built, type: parallel_join, join_strategy: all, depends_on: [frontend, backend] }
    - { id: integration, title: Connect the two, task_type: development, depends_on: [built] }
    - { id: qa, title: Test the whole, task_type: review, depends_on: [integration] }
`;

const BUG_FIX = `
workflow_definition:
  name: Bug fix
  workflow_type: sequential_pipeline
  description: Reproduces a bug, then fixes and verifies it, or goes back to whoever reported it.
  inputs:
    - { name: bug, type: string, required: false, default: the bug }
  steps:
    - id: reproduce
      title: "Reproduce {{ bug }}"
      task_type: research
      priority: high
      possible_outcomes: [reproduced, not_reproduced]
    - id: confirmed
      type: conditional
      condition: tasks.reproduce.outcome == reproduced
      depends_on: [reproduce]
    - id: fix
      title: "Fix {{ bug }}"
      task_type: development
      priority: high
      acceptance_criteria: [A test fails without the fix and passes with it]
      depends_on: [{ id: confirmed, branch: true }]
    - id: ask
      title: "Ask the reporter for more about {{ bug }}"
      task_type: admin
      depends_on: [{ id: confirmed, branch: false }]
    - id: verify
      title: "Verify the fix for {{ bug }}"
      task_type: review
      depends_on: [fix]
`;

const PAYMENT_REPAIR = `
workflow_definition:
  name: Four-eyes payment repair
  workflow_type: sequential_pipeline
  description: One person repairs a rejected payment and another approves it. It is then sent again, or returned.
  inputs:
    - { name: payment, type: string, required: false, default: the payment }
  steps:
    - id: repair
      title: "Repair {{ payment }}"
      task_type: payment-repair
      priority: high
      possible_outcomes: [repaired, beyond_repair]
      required_approvals: 1
    - id: usable
      type: conditional
      condition: tasks.repair.outcome == repaired
      depends_on: [repair]
    - id: resubmit
      title: "Send {{ payment }} again"
      task_type: payment-release
      priority: high
      depends_on: [{ id: usable, branch: true }]
    - id: return
      title: "Return {{ payment }} to its sender"
      task_type: payment-return
      required_approvals: 1
      depends_on: [{ id: usable, branch: false }]
`;

const ONBOARDING = `
workflow_definition:
  name: Onboarding
  workflow_type: parallel_execution
  description: Gets a new colleague ready for their first day. Their accounts come from a subworkflow.
  inputs:
    - { name: person, type: string, required: false, default: the new colleague }
    - { name: remote, type: boolean, required: false, default: false }
  steps:
    - { id: contract, title: "File the contract of {{ person }}", task_type: admin }
    - { id: prepare, type: parallel_split, branches: [accounts, is_remote], depends_on: [contract] }
    - id: accounts
      type: subworkflow
      subworkflow_id: account-setup
      version: 1.0.0
      input_bindings: { person: "@parent.person" }
    - { id: is_remote, type: conditional, condition: remote }
    - id: ship
      title: "Ship a laptop to {{ person }}"
      depends_on: [{ id: is_remote, branch: true }]
    - id: desk
      title: "Set up a desk for {{ person }}"
      depends_on: [{ id: is_remote, branch: false }]
    - { id: ready, type: parallel_join, join_strategy: all, depends_on: [accounts, ship, desk] }
    - { id: welcome, title: "Welcome {{ person }}", task_type: meeting, depends_on: [ready] }
`;

const ACCOUNT_SETUP = `
workflow_definition:
  name: Account setup
  is_subworkflow: true
  description: Creates a person's accounts, and grants their access under a second pair of eyes.
  inputs:
    - { name: person, type: string }
  steps:
    - { id: create, title: "Create the accounts of {{ person }}", task_type: admin }
    - id: grant
      title: "Grant access to {{ person }}"
      task_type: admin
      required_approvals: 1
      depends_on: [create]
`;

function read(yaml: string): Content {
  const { content, errors } = readYaml(yaml);
  if (errors.length > 0) throw invalidInput(errors);
  return content;
}

function builtIn(name: string, tags: string[], yaml: string, calls: Record<string, string> = {}): Blueprint {
  const content = read(yaml);
  const subworkflows = Object.entries(calls).map(([subworkflow_id, callee]) => ({
    ...read(callee),
    subworkflow_id,
  }));
  return parseBlueprint(
    { blueprint: { ...content, name, display_name: content.name, tags, subworkflows } },
    'builtin',
  );
}

export const builtInBlueprints = lazy(() => [
  builtIn('bug-fix', ['software', 'conditional'], BUG_FIX),
  builtIn('feature-pipeline', ['software'], FEATURE_PIPELINE),
  builtIn('onboarding', ['people', 'subworkflow'], ONBOARDING, { 'account-setup': ACCOUNT_SETUP }),
  builtIn('parallel-build', ['software', 'parallel'], PARALLEL_BUILD),
  builtIn('payment-repair', ['payments', 'four-eyes'], PAYMENT_REPAIR),
]);
