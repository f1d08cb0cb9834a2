# Two managed node groups on EKS, each of one instance type, with a minimum size of 0 and the taint
# dedicated=batch:NoSchedule. On GKE the label is cloud.google.com/gke-nodepool, and on AKS
# kubernetes.azure.com/agentpool. The prices are examples: put in your own.
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: group
spec:
  pricePerHour: 0.36
  allocatable: { cpu: 7500m, memory: 13Gi, pods: 50 }
  startupTime: 3m
  releaseTime: 10m # the autoscaler's --scale-down-unneeded-time
  maxNodes: 20 # no more than the group's maximum size
  provider:
    autoscaler:
      nodeSelector: { eks.amazonaws.com/nodegroup: batch }
      tolerations: [{ key: dedicated, value: batch, effect: NoSchedule }]
---
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: group-spot
spec:
  pricePerHour: 0.15
  capacityType: spot
  allocatable: { cpu: 7500m, memory: 13Gi, pods: 50 }
  startupTime: 3m
  releaseTime: 10m
  maxNodes: 20
  provider:
    autoscaler:
      nodeSelector: { eks.amazonaws.com/nodegroup: batch-spot }
      tolerations: [{ key: dedicated, value: batch, effect: NoSchedule }]
