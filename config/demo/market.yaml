# The market of `npm start`. To fit in a minute, a second here stands for a minute on a cloud:
# times are a sixtieth of real ones, and prices sixty times theirs.
apiVersion: paralleljob.dev/v1alpha1
kind: Market
metadata:
  name: default
spec:
  slot: 1s
  revenueWeight: 1 # take no job at a loss
  margin: { perTask: 2s, share: 0.2 }
---
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: standard
spec:
  pricePerHour: 12
  billing: { increment: 10s, minimum: 10s }
  allocatable: { cpu: '4', memory: 16Gi }
  startupTime: 3s
  maxNodes: 8
  provider: { simulated: {} }
---
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: fast
spec:
  pricePerHour: 80
  billing: { increment: 1s, minimum: 5s }
  speed: 3
  allocatable: { cpu: '8', memory: 16Gi }
  startupTime: 3s
  maxNodes: 4
  provider: { simulated: {} }
---
apiVersion: paralleljob.dev/v1alpha1
kind: InstancePool
metadata:
  name: gpu
spec:
  pricePerHour: 60
  billing: { increment: 1s, minimum: 5s }
  allocatable: { cpu: '4', memory: 32Gi, nvidia.com/gpu: '1' }
  startupTime: 5s
  maxNodes: 2
  provider: { simulated: {} }
