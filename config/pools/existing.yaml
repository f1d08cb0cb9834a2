# Nodes that you already have. Label them first: kubectl label node NAME workload=batch
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: in-house
spec:
  pricePerHour: 0.2 # what an hour of one whole node is worth to you
  allocatable: { cpu: '8', memory: 32Gi } # the most that tasks may take of each node
  maxNodes: 20
  provider:
    existing:
      nodeSelector: { workload: batch }
