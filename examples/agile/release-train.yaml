# baton config -f examples/agile/release-train.yaml
# The pipeline reports each deployment (baton sprint event sprint-1 deployed), and a release ends the sprint.
workflow:
  kanban:
    wip_limits:
      - { column: in_progress, limit: 4 }
      - { column: review, limit: 2 }
  sprint:
    ceremony_policy:
      strategy: external_trigger
      strategy_config: { transition_event: released }
    ceremonies:
      - name: demo
        protocol: round_robin
        participants: [all]
        policy_override:
          strategy_config: { on_external: deployed }
