# One NVIDIA L4 a node, on AWS. The price is an example: put in your own. The device plugin must
# tolerate the taint paralleljob.dev/pool, as docs/gpus.md shows.
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: g6-2xlarge
spec:
  pricePerHour: 0.98
  allocatable: { cpu: 7500m, memory: 28Gi, pods: 50, nvidia.com/gpu: 1 }
  labels: { nvidia.com/gpu.present: 'true' } # the device plugin runs on nodes with this label
  startupTime: 3m # until the plugin has reported the GPU
  maxNodes: 4
  provider:
    karpenter:
      nodeClassRef: { group: karpenter.k8s.aws, kind: EC2NodeClass, name: default }
      instanceType: g6.2xlarge
