# A subworkflow. `baton workflow push` publishes it under the name of this file.
workflow_definition:
  name: Supplier check
  version: 1.0.0
  is_subworkflow: true
  description: Looks a supplier up in two places at once, then decides whether to trust them.
  inputs:
    - { name: supplier, type: string }
  outputs:
    - { name: verdict, type: string }
  steps:
    - { id: both, type: parallel_split, branches: [register, sanctions] }
    - { id: register, title: 'Find {{ supplier }} in the company register' }
    - { id: sanctions, title: 'Screen {{ supplier }} against the sanctions lists' }
    - id: decide
      title: 'Decide on {{ supplier }}'
      possible_outcomes: [clear, blocked]
      depends_on: [register, sanctions]
