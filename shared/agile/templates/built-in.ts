import { parseInput } from '../../input/parse.js';
import { lazy } from '../../lazy.js';
import { newTemplateSchema, parseTemplateText, type Template } from './template.js';

const SOURCES = [
  `
name: sequential_pipeline
description: One stage after another, ordered by definitions. No limits and no sprints.
workflow: sequential_pipeline
`,
  `
name: parallel_execution
description: Work that fans out and merges, ordered by definitions. No limits and no sprints.
workflow: parallel_execution
`,
  `
name: kanban
description: Continuous flow over a board with limits.
workflow: kanban
variables:
  - { name: wip_limit, var_type: int, default: 5, description: Cards in progress at once }
  - { name: review_limit, var_type: int, default: 3, description: Cards in review at once }
  - { name: enforce_wip, var_type: bool, default: true, description: False makes the limits advisory }
workflow_config:
  kanban:
    enforce_wip: {{ enforce_wip }}
    wip_limits:
      - { column: in_progress, limit: {{ wip_limit }} }
      - { column: review, limit: {{ review_limit }} }
`,
  `
name: agile_kanban
description: The board, and sprints of a fixed length with planning, a weekday stand-up, a review and a retrospective.
extends: kanban
workflow: agile_kanban
variables:
  - { name: sprint_length, var_type: int, default: 14, description: Days in a sprint }
  - { name: standup_cron, default: 30 9 * * MON-FRI, description: When the stand-up is held }
  - { name: time_zone, default: UTC, description: The time zone of the stand-up }
workflow_config:
  sprint:
    ceremony_policy: { strategy: calendar }
    ceremonies:
      - name: sprint_planning
        protocol: structured_phases
        participants: [all]
        policy_override: { strategy_config: { trigger: sprint_start } }
      - name: daily_standup
        protocol: round_robin
        participants: [all]
        duration_tokens: 2000
        cron: {{ standup_cron }}
        time_zone: {{ time_zone }}
      - name: sprint_review
        protocol: round_robin
        participants: [all]
        policy_override: &at_the_end
          strategy: event_driven
          strategy_config: { on_event: sprint_ended, debounce: 1 }
      - name: retrospective
        protocol: position_papers
        participants: [all]
        duration_tokens: 3000
        policy_override: *at_the_end
`,
  `
name: support_desk
description: A first and a second line, by the agents' attribute "tier", and the route "support" that escalates between them.
extends: kanban
variables:
  - { name: wip_limit, var_type: int, default: 20, description: Tickets in progress at once }
  - { name: enforce_wip, var_type: bool, default: false, description: True refuses work past the limits }
  - { name: escalate_after, var_type: int, default: 900, description: Seconds until a ticket goes to the second line }
  - { name: offer_timeout, var_type: int, default: 120, description: Seconds that an agent has to accept }
queues:
  - { id: first-line, name: First line, expression: tier == 1 }
  - { id: second-line, name: Second line, expression: tier == 2 }
routes:
  - id: support
    name: Support
    offer_timeout_seconds: {{ offer_timeout }}
    configuration:
      task_routing:
        filters:
          - filter_friendly_name: Urgent
            expression: urgent == true
            targets:
              - { queue: second-line, priority: 50 }
          - filter_friendly_name: Everything else
            expression: 1 == 1
            targets:
              - { queue: first-line, timeout: {{ escalate_after }} }
              - { queue: second-line }
`,
];

export const builtInTemplates = lazy((): Template[] =>
  SOURCES.map((text) => ({ ...parseInput(newTemplateSchema, parseTemplateText(text)), source: 'builtin' })),
);
