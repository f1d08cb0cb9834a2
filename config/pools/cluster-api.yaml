# Cluster API on a cloud that bills by the hour. The prices and the names of the Cluster and the
# templates are examples: put in your own.
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: hourly-8
spec:
  pricePerHour: 0.1
  billing: { increment: 1h, minimum: 1h }
  allocatable: { cpu: 7500m, memory: 28Gi }
  startupTime: 3m
  releaseTime: 3m # a machine that is a second late costs another hour
  maxNodes: 10
  provider:
    clusterApi:
      clusterName: batch
      namespace: default
      version: v1.34.2
      infrastructureRef:
        { apiGroup: infrastructure.cluster.x-k8s.io, kind: HCloudMachineTemplate, name: batch-8 }
      bootstrapRef:
        { apiGroup: bootstrap.cluster.x-k8s.io, kind: KubeadmConfigTemplate, name: batch-workers }
      kubeconfigSecret: { name: management-kubeconfig } # leave out if the cluster manages itself
---
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: hourly-32
spec:
  pricePerHour: 0.4
  billing: { increment: 1h, minimum: 1h }
  allocatable: { cpu: 31500m, memory: 120Gi }
  startupTime: 3m
  releaseTime: 3m
  maxNodes: 4
  provider:
    clusterApi:
      clusterName: batch
      namespace: default
      version: v1.34.2
      infrastructureRef:
        { apiGroup: infrastructure.cluster.x-k8s.io, kind: HCloudMachineTemplate, name: batch-32 }
      bootstrapRef:
        { apiGroup: bootstrap.cluster.x-k8s.io, kind: KubeadmConfigTemplate, name: batch-workers }
      kubeconfigSecret: { name: management-kubeconfig }
