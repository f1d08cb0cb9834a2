# Karpenter on AWS, with an EC2NodeClass named default. The prices are examples: put in your own.
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: c7i-2xlarge
spec:
  pricePerHour: 0.36
  allocatable: { cpu: 7500m, memory: 13Gi, pods: 50 }
  startupTime: 90s
  maxNodes: 20
  provider:
    karpenter:
      nodeClassRef: { group: karpenter.k8s.aws, kind: EC2NodeClass, name: default }
      instanceType: c7i.2xlarge
---
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: c7i-2xlarge-spot
spec:
  pricePerHour: 0.15
  capacityType: spot
  allocatable: { cpu: 7500m, memory: 13Gi, pods: 50 }
  startupTime: 90s
  maxNodes: 20
  provider:
    karpenter:
      nodeClassRef: { group: karpenter.k8s.aws, kind: EC2NodeClass, name: default }
      instanceType: c7i.2xlarge
---
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: r7i-2xlarge
spec:
  pricePerHour: 0.53
  allocatable: { cpu: 7500m, memory: 56Gi, pods: 50 }
  startupTime: 90s
  maxNodes: 5
  provider:
    karpenter:
      nodeClassRef: { group: karpenter.k8s.aws, kind: EC2NodeClass, name: default }
      instanceType: r7i.2xlarge
