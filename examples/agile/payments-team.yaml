# baton template push examples/agile/payments-team.yaml
# baton template apply payments-team --set wip_limit=4 --set time_zone=Europe/Berlin
name: payments-team
description: One-week sprints, a weekday stand-up, and a huddle whenever two more tasks get blocked.
extends: agile_kanban
variables:
  - name: sprint_length
    var_type: int
    default: 7
  - name: time_zone
    required: true
    description: Where the team sits
workflow_config:
  sprint:
    currency: EUR
    ceremonies:
      - name: daily_standup
        protocol: round_robin
        participants: [payments]
        cron: 30 9 * * MON-FRI
        time_zone: '{{ time_zone }}'
      - name: blocker_huddle
        protocol: round_robin
        policy_override:
          strategy: event_driven
          strategy_config:
            on_event: task_blocked
            debounce: '{{ blockers | default(2) }}'
