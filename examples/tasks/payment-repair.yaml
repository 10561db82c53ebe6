task:
  id: refund-17
  title: Repair payment 17
  description: The beneficiary's account number failed its check digits. Correct it, or return the payment.
  type: payment-repair
  priority: high
  project: payments
  reviewers: [ben, cho]
  required_approvals: 2
  possible_outcomes: [repaired, returned]
  deadline: 2035-01-31T17:00:00Z
  attributes:
    amount: 1250.5
    currency: EUR
    beneficiary: Café Müller
