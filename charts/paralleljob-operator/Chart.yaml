apiVersion: v2
name: paralleljob-operator
description: Promises a batch job a finish time and a price, then rents the nodes to keep it
type: application
version: 0.1.0
appVersion: 0.1.0
# ValidatingAdmissionPolicy is generally available from 1.30.
kubeVersion: '>=1.30.0-0'
keywords: [batch, scheduling, deadline, autoscaling, cost]
