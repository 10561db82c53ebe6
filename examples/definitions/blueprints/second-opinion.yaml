# A blueprint of your own. Copy it to .baton/blueprints/, or point BATON_BLUEPRINT_DIR at this folder.
blueprint:
  name: second-opinion
  display_name: Second opinion
  description: Asks two people the same question, and goes on with whichever answers first.
  workflow_type: parallel_execution
  tags: [review]
  nodes:
    - { id: start, type: start, label: Start }
    - { id: ask, type: parallel_split, label: Ask both }
    - { id: one, type: task, label: One, config: { title: Give your opinion } }
    - { id: other, type: task, label: The other, config: { title: Give your opinion } }
    - {
        id: first,
        type: parallel_join,
        label: First answer,
        config: { join_strategy: any, cancel_remaining: true },
      }
    - { id: end, type: end, label: End }
  edges:
    - { id: e1, source_node_id: start, target_node_id: ask }
    - { id: e2, source_node_id: ask, target_node_id: one, type: parallel_branch }
    - { id: e3, source_node_id: ask, target_node_id: other, type: parallel_branch }
    - { id: e4, source_node_id: one, target_node_id: first }
    - { id: e5, source_node_id: other, target_node_id: first }
    - { id: e6, source_node_id: first, target_node_id: end }
