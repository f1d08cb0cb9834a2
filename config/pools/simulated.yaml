# Nodes with no machine behind them, for a cluster that runs kwok, such as the local one.
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: simulated
spec:
  pricePerHour: 0.36
  allocatable: { cpu: '8', memory: 16Gi }
  startupTime: 5s
  maxNodes: 20
  provider: { simulated: {} }
---
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: simulated-spot
spec:
  pricePerHour: 0.13
  capacityType: spot
  allocatable: { cpu: '8', memory: 16Gi }
  startupTime: 5s
  maxNodes: 20
  provider:
    simulated:
      availability: # set `from` to now to see nodes taken back; the last step lasts for ever
        from: '2026-01-01T00:00:00Z'
        step: 2m
        nodes: [20, 4, 0, 12]
