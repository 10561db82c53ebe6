export const REFUND_FLOW = `
workflow_definition:
  name: Refund
  description: Checks a refund, has a large one signed off, and pays it.
  steps:
    - id: check
      title: Check the request
    - id: large
      type: conditional
      condition: amount >= 1000
      depends_on: [check]
    - id: sign
      title: Sign off the refund
      priority: high
      depends_on: [{ id: large, branch: true }]
    - id: pay
      title: Pay the refund
      depends_on: [sign, { id: large, branch: false }]
`;
