# baton workflow push examples/definitions/supplier-check.yaml
# baton workflow run examples/definitions/invoice-approval.yaml --set supplier=Acme --set amount=12000
workflow_definition:
  name: Invoice approval
  description: Checks the supplier, has a large invoice signed, and pays or declines it.
  inputs:
    - { name: supplier, type: string }
    - { name: amount, type: float }
  steps:
    - id: vet
      type: subworkflow
      subworkflow_id: supplier-check
      version: 1.0.0
      input_bindings: { supplier: '@parent.supplier' }
      output_bindings: { verdict: '@child.tasks.decide.outcome' }

    - id: trusted
      type: conditional
      condition: verdict == clear
      depends_on: [vet]

    - id: decline
      title: 'Tell {{ supplier }} that the invoice is declined'
      depends_on: [{ id: trusted, branch: false }]

    - id: large
      type: conditional
      condition: amount >= 10000
      depends_on: [{ id: trusted, branch: true }]

    - id: sign
      title: 'Sign off {{ amount }} for {{ supplier }}'
      priority: high
      depends_on: [{ id: large, branch: true }]

    - id: pay
      title: 'Pay {{ supplier }}'
      attributes: { amount: '{{ amount }}' }
      required_approvals: 1
      depends_on: [sign, { id: large, branch: false }]
